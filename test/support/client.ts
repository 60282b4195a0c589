/** A page as plain HTTP gives it. Unlike `jwig/testing`, it can send what no browser would, and to any node. */
export async function open(url, init = {}) {
  const response = await fetch(url, { signal: AbortSignal.timeout(40_000), ...init });
  const content = contentOf(await response.text(), response.url);
  const { html, actions } = content;
  const carried = { headers: init.headers };

  return {
    url: response.url,
    status: response.status,
    headers: response.headers,
    ...content,
    /** `via` is the origin of the node to ask. */
    submit(fields = {}, { via, form = 0, ...more } = {}) {
      if (!actions[form]) throw new Error(`No form on this page (${response.status}): ${html.slice(-600)}`);
      const body = fields instanceof FormData ? fields : new URLSearchParams(fields);
      return open(at(via, actions[form]), { ...carried, method: 'POST', body, ...more });
    },
    reload: ({ via, ...more } = {}) => open(at(via, response.url), { ...carried, ...more }),
  };
}

export function contentOf(html, url) {
  const actions = [...html.matchAll(/<form[^>]* action="([^"]*)"/g)].map(([, action]) => new URL(action, url).href);
  const body = /<body[^>]*>(.*)<\/body>/s.exec(html)?.[1] ?? html;
  const text = body
    .replace(/<[^>]*>/g, ' ')
    .replace(/\s+/g, ' ')
    .trim();
  return { html, text, action: actions[0], actions };
}

export function at(origin, url) {
  return origin ? origin + new URL(url).pathname + new URL(url).search : url;
}

/** Values that are `[content, filename, type]` become files. */
export function multipart(fields) {
  const data = new FormData();
  for (const [name, value] of Object.entries(fields)) {
    if (Array.isArray(value)) data.append(name, new Blob([value[0]], { type: value[2] }), value[1]);
    else data.append(name, value);
  }
  return data;
}

/** Reloads, as the "please wait" page does, until `isReady`. */
export async function reloadUntil(page, isReady, options) {
  for (const deadline = Date.now() + 30_000; !isReady(page); page = await page.reload(options)) {
    if (Date.now() > deadline) throw new Error(`Still at (${page.status}): ${page.text}`);
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
  return page;
}
