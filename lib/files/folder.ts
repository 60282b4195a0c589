import { IOException, JwigException } from '../exceptions.js';
import { contentOfUpload, UploadedFile } from '../forms/upload.js';
import { packRecord, unpackRecord } from '../shared/versioned.js';
import { randomToken } from '../tokens.js';
import { contentOf, wholeOf, type Content } from '../uploads/content.js';
import { Xml } from '../xml/xml.js';
import { checkedAttributes, type FileAttributes } from './attributes.js';
import { checkedPath } from './paths.js';
import type { Shelf } from './shelf.js';

export type { FileAttributes };
export type FileContent = string | Uint8Array | Xml | UploadedFile;

/** What is known of one path. Attributes without a file are those of a static file. */
interface FolderEntry {
  attributes: FileAttributes;
  file: { content: Content; id: string } | undefined;
}

/** `id` names one writing of the file: the one that follows the header, or the one there when attributes were set. */
interface Header {
  attributes: FileAttributes;
  id?: string | undefined;
  /** The parcel that has the content, if that does not follow. */
  parcel?: string;
}

const FILE = 'file:';
const ATTRIBUTES = 'attributes:';
const NEWLINE = Buffer.from('\n');

/**
 * The files of a thread or a service. A file is one value on the shelf, a line of JSON and then the content, so that it
 * is never served without the attributes it was written with. Attributes set later are a value of their own: a shelf
 * has no compare-and-set, and rewriting the file could undo another node's write.
 */
export class Folder {
  readonly #shelf: Shelf;

  /** A thread's folder has a `replyFile`: a request for that path gets the thread's page. */
  constructor(
    shelf: Shelf,
    private readonly replyFile?: string,
  ) {
    this.#shelf = shelf;
  }

  async write(path: string, given: FileContent, attributes?: FileAttributes): Promise<void> {
    const name = FILE + checkedPath(path);
    if (path === this.replyFile) {
      throw new IOException(
        `A thread's ${path} is its current page, so a file of that name would never be served. ` +
          'Use show or setTemporaryReply, or choose another name.',
      );
    }
    const header: Header = { attributes: checkedAttributes(attributes ?? {}), id: randomToken() };
    const isUpload = given instanceof UploadedFile;
    const content = isUpload ? await contentOfUpload(given) : contentOf(bytesOf(given));
    const { apart } = this.#shelf;
    if (apart?.takes(content, isUpload))
      await apart.write(name, content, (parcel) => Buffer.concat([packRecord({ ...header, parcel }), NEWLINE]));
    else await this.#shelf.write(name, Buffer.concat([packRecord(header), NEWLINE, await wholeOf(content)]));
  }

  async read(path: string): Promise<Buffer> {
    const file = await this.#file(path);
    if (!file) {
      throw new IOException("There is no such file. Check its path, and whether it is the thread's or the service's.");
    }
    return wholeOf(file.content);
  }

  /** Removes the file with its attributes. False if there was none. */
  async remove(path: string): Promise<boolean> {
    if (!(await this.#file(path))) return false;
    await this.#shelf.write(FILE + checkedPath(path), null);
    await this.#shelf.write(ATTRIBUTES + checkedPath(path), null);
    return true;
  }

  /** Replaces all the attributes of a path, which need not have been written. They outlast a rewriting, bar `trusted`. */
  async setAttributes(path: string, attributes: FileAttributes | undefined): Promise<void> {
    const header: Header = { attributes: checkedAttributes(attributes ?? {}), id: (await this.#file(path))?.id };
    const needed = attributes !== undefined || header.id !== undefined;
    await this.#shelf.write(ATTRIBUTES + checkedPath(path), needed ? packRecord(header) : null);
  }

  async entry(path: string): Promise<FolderEntry> {
    const name = ATTRIBUTES + checkedPath(path);
    const [file, stored] = await Promise.all([this.#file(path), this.#shelf.read(name)]);
    const set = stored && unpackRecord<Header>(stored, "A file's attributes");
    const attributes =
      set && set.id === file?.id ? set.attributes : { ...set?.attributes, trusted: false, ...file?.attributes };
    return { attributes, file };
  }

  async #file(path: string): Promise<{ attributes: FileAttributes; id: string; content: Content } | undefined> {
    const stored = await this.#shelf.read(FILE + checkedPath(path));
    if (!stored) return undefined;
    const end = stored.indexOf(NEWLINE);
    const header = unpackRecord<Header & { id: string }>(stored.subarray(0, end), 'A file');
    const { parcel } = header;
    return { ...header, content: parcel ? this.#shelf.open!(parcel) : contentOf(stored.subarray(end + 1)) };
  }
}

function bytesOf(content: Exclude<FileContent, UploadedFile>): Buffer {
  if (content instanceof Xml) return Buffer.from(String(content));
  if (typeof content === 'string' || content instanceof Uint8Array) return Buffer.from(content);
  throw new JwigException("A file's content must be a string, bytes, a document or an uploaded file.");
}
