/** A form that continues the session, as it was sent to the browser. Stored with the page, so it is plain JSON. */
export interface FormDescription {
  id?: string;
  name?: string;
  /** How it can be sent, if not by POST alone. `both` is a form with a button of the other `formmethod`. */
  method?: 'get' | 'both';
  /** In document order, those joined by a `form` attribute included. */
  controls: Control[];
}

export interface Control {
  /**
   * An `input`'s type in lower case (`text` if missing or unknown), `textarea`, `select`, or `anchor` for a submit
   * anchor. A `button` that submits is `submit`. Controls that never send anything are not described.
   */
  type: string;
  /** The name that the author wrote; empty for a button with none. */
  name: string;
  /** The name in the page, where a button was renamed because its own would not show that it was pressed. */
  sentAs?: string;
  /** Of a radio button or checkbox (`on` if it has none); of a number or date control, as its step base; of a view's renamed button. */
  value?: string;
  /** The values of a `select`'s options that are not disabled. */
  options?: string[];
  /** The host's CSRF token, in a hidden field. It differs with each request, and is no part of the answer. */
  token?: string;
  /** In a view only. */
  id?: string;
  multiple?: true;
  /** By its own attribute or by a `fieldset` around it. */
  disabled?: true;
  readonly?: true;
  required?: true;
  formnovalidate?: true;
  /** A textarea with `wrap="hard"`. */
  wraps?: true;
  minlength?: string;
  maxlength?: string;
  pattern?: string;
  min?: string;
  max?: string;
  step?: string;
}

export function hasFile({ controls }: FormDescription): boolean {
  return controls.some(({ type }) => type === 'file');
}

/** No page can hold NUL or half a surrogate pair, such as `slice` leaves of an emoji: a browser sends U+FFFD for them. */
export function asInPage(text: string): string {
  return /[\0\ud800-\udfff]/.test(text) ? text.replace(/[\0\p{Surrogate}]/gu, '\uFFFD') : text;
}
