import { createHash } from 'node:crypto';
import { browserScript } from './browser-script.generated.js';
import { styles } from './styles.js';

export const script = asset('js', 'text/javascript', browserScript);
export const stylesheet = asset('css', 'text/css', styles);

function asset(extension: string, type: string, body: string) {
  const hash = createHash('sha256').update(body).digest('hex').slice(0, 12);
  return { name: `powerforms.${hash}.${extension}`, contentType: `${type}; charset=utf-8`, body };
}
