import type { AccessRule } from '../access/rule.js';
import { makeUserFile, type UserFileOptions } from '../access/user-file.js';
import type { FileAttributes, Folder } from '../files/folder.js';

export interface FileAttributeOptions extends FileAttributes {
  path: string;
  /** Takes the file's attributes away. */
  remove?: boolean;
}

/** §7's directories, of a thread or of a service: files, and the rule for who may come in. */
export class Place {
  constructor(
    readonly folder: Folder,
    /** Gives whether that changed anything. */
    private readonly storeRule: (rule: AccessRule | undefined) => Promise<boolean>,
  ) {}

  setFileAttributes({ path, remove, ...attributes }: FileAttributeOptions): Promise<void> {
    return this.folder.setAttributes(path, remove ? undefined : attributes);
  }

  makeUserFile(options: UserFileOptions): Promise<void> {
    return makeUserFile(this.folder, options);
  }

  async setAccessControl(rule: AccessRule): Promise<void> {
    await this.storeRule(rule);
  }

  removeAccessControl(): Promise<boolean> {
    return this.storeRule(undefined);
  }
}
