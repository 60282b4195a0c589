/** Hears what the analysis turns to next, and in which file. */
export type Progress = (doing: string, path: string) => void;
