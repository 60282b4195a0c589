/** An immutable piece of markup, which may have open gaps. Made by `` xml`…` ``, `unsafeXml` and `loadXml`. */
export abstract class Xml {
  /** Keeps an object that merely has the same methods from passing as an `Xml`. */
  declare private readonly nominal: never;

  /**
   * A copy with every gap of each name filled, from left to right. Throws a PlugException if there is no such gap, or
   * if markup is plugged into an attribute.
   */
  abstract plug(values: Readonly<Record<string, unknown>>): Xml;

  /** The markup, with open gaps as written. Runs no code gap. */
  abstract toString(): string;
}
