import type { RuleSetting } from '../../forms/rules.js';
import { renderPage, type RenderedPage, type RenderSettings } from '../../page/render.js';
import type { Xml } from '../../xml/xml.js';
import type { ThreadHost } from '../authoring/host.js';
import { hostOf } from '../authoring/server-thread.js';

/** The folder, under each service's URL, from which our own scripts and styles are served. */
export const assetFolder = '_jwig';

function assetUrlOf({ base, type }: ThreadHost): (name: string) => string {
  return (name) => `${base}${type.service.path}${assetFolder}/${name}`;
}

export function ruleSettingOf(host: ThreadHost, messages: RuleSetting['messages']): RuleSetting {
  const common = host.type.service.runtime.messages;
  return {
    assetUrl: assetUrlOf(host),
    encoding: host.reply.encoding,
    messages: messages ? { ...common, ...messages } : common,
  };
}

/** Renders a document by the settings of the thread that shows it. */
export function renderFor(
  thread: { validateXhtml: boolean },
  document: Xml,
  { action }: Pick<RenderSettings, 'action'> = {},
): RenderedPage | Promise<RenderedPage> {
  const host = hostOf(thread);
  const { service, doctype } = host.type;
  return renderPage(document, {
    doctype,
    action,
    encoding: host.reply.encoding,
    transform: service.runtime.transform,
    assetUrl: assetUrlOf(host),
    urlOf: (threadClass) => (host.reply.origin ?? '') + host.base + service.typeOf(threadClass).path,
    validate: thread.validateXhtml
      ? async (root, placeOf) => (await import('../../validity/validate.js')).validatePage(root, doctype, placeOf)
      : undefined,
  });
}
