/** A parsed template. Offsets count UTF-16 units in the template's raw text. */
export type TemplateNode = ElementNode | TextNode | CommentNode | Gap | Hole;

export interface ElementNode {
  kind: 'element';
  name: string;
  attributes: Attribute[];
  children: TemplateNode[];
  offset: number;
}

export interface Attribute {
  name: string;
  /** A gap for `name=[gap]`; otherwise decoded text and `${…}` holes, in order. */
  value: Gap | (string | Hole)[];
  offset: number;
}

/** Character data, with references and CDATA sections decoded. */
export interface TextNode {
  kind: 'text';
  text: string;
  offset: number;
}

export interface CommentNode {
  kind: 'comment';
  text: string;
  offset: number;
}

/** `<[name]>` in content, `[name]` as an attribute's value. */
export interface Gap {
  kind: 'gap';
  name: string;
  offset: number;
}

/** The place of the `index`th `${…}`. It takes up no room in the offsets. */
export interface Hole {
  kind: 'hole';
  index: number;
  offset: number;
}
