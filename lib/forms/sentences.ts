/** Several messages as one, each said once. */
export function sentences(messages: string[]): string {
  const distinct = [...new Set(messages)];
  return distinct
    .map((text, index) => (index < distinct.length - 1 ? text.replace(/[\p{L}\d]$/u, '$&.') : text))
    .join(' ');
}
