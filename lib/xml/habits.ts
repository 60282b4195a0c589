/** How a text is read where XML and HTML disagree. With none of these, it is read as a browser reads it. */
export interface Habits {
  /** A line break in an attribute is a space, and a reference must name a character, which is then taken as it is. */
  readonly xmlValues?: boolean;
  /** Tags and comments are read inside `title`, `textarea` and `xmp` too, and only `-->` ends a comment. */
  readonly xmlStructure?: boolean;
  /** An element's name may start with any letter. To a browser, `<å` is text. */
  readonly xmlNames?: boolean;
  readonly omitsEndTags?: boolean;
  /** It is a page that we wrote: it has no gaps, and its scripts and styles hold their text as it stands. */
  readonly isPage?: boolean;
}
