// §5 lets code receive some names that no control sends.

const FILE_DETAILS = new Map<string, FileDetail>([
  ['.filename', 'filename'],
  ['.contenttype', 'contentType'],
  ['.charset', 'charset'],
]);

type FileDetail = 'filename' | 'contentType' | 'charset';

export function isSubmitName(name: string): boolean {
  return name === 'submit' || name === 'submit.x' || name === 'submit.y';
}

/** Reads `photo.filename` as the `filename` of the file control `photo`. */
export function asFileDetail(name: string): { control: string; detail: FileDetail } | undefined {
  const dot = name.lastIndexOf('.');
  const detail = dot < 0 ? undefined : FILE_DETAILS.get(name.slice(dot));
  return detail && { control: name.slice(0, dot), detail };
}

export function fileDetailNames(control: string): string[] {
  return [...FILE_DETAILS.keys()].map((suffix) => control + suffix);
}
