/** An attribute's type in a DTD, or the values it may have. */
export type AttributeType = 'CDATA' | 'ID' | 'IDREF' | 'IDREFS' | 'NMTOKEN' | readonly string[];

export interface ElementDeclaration {
  /** An expression for `compileModel`. */
  readonly content: string;
  readonly attributes: Readonly<Record<string, AttributeType>>;
  readonly required?: readonly string[];
}
