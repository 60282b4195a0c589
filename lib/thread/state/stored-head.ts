import { StoreException } from '../../exceptions.js';
import { packForm, unpackForm, type PackedForm } from '../../forms/packed-form.js';
import { THREAD_FORMAT, type Farewell, type Head, type Progress, type State } from './head.js';

export const unknownDeadline = Number.MAX_SAFE_INTEGER;

/** The head of stored format 1, whose state was a status and some flags. */
type FirstHead = Omit<Head, 'format' | 'state'> &
  Farewell & {
    format: 1;
    status: 'running' | 'showing' | 'failed' | 'terminated';
    progress?: Progress & { needsRequest?: true };
    retryKey?: string;
    stuckSince?: number;
  };

export function headText(head: Head): string {
  const { shown } = head;
  return JSON.stringify(shown?.forms ? { ...head, shown: { ...shown, forms: shown.forms.map(packForm) } } : head);
}

export function parseHead(text: string): Head {
  let head: { format?: unknown } | null;
  try {
    head = JSON.parse(text) as typeof head;
  } catch {
    head = null;
  }
  if (head?.format === THREAD_FORMAT) return withFormsUnpacked(head as Head);
  if (head?.format === 1) return upgrade(head as FirstHead);
  throw new StoreException(
    typeof head?.format === 'number'
      ? `A thread is stored in format ${head.format}, and this release reads up to format ${THREAD_FORMAT}. Upgrade jwig.`
      : 'A stored thread is damaged, and cannot be read.',
  );
}

function withFormsUnpacked(head: Head): Head {
  const shown = head.shown as { forms?: PackedForm[] } | undefined;
  if (shown?.forms) shown.forms = shown.forms.map(unpackForm);
  return head;
}

function upgrade(first: FirstHead): Head {
  const { service, thread, version, since, op, origin, shown, owner, access, uploads, drafts, wroteShared } = first;
  // It did not say how a form is sent, and took a GET for each.
  const forms = shown?.forms?.map((form) => ({ ...form, method: 'get' as const }));
  return {
    ...{ format: THREAD_FORMAT, service, thread, version, state: stateOf(first), since, op, origin },
    ...{ owner, access, uploads, drafts, wroteShared, receipts: first.receipts, discarded: first.discarded },
    shown: shown && { ...shown, formKey: shown.key, forms },
  };
}

function stateOf({ status, progress: given, retryKey, ending, location }: FirstHead): State {
  const { needsRequest, ...progress } = given ?? {};
  // Only the store knows when such a thread is due.
  const deadline = unknownDeadline;
  switch (status) {
    case 'running':
      return needsRequest ? { status: 'needsRequest', progress, deadline } : { status, progress };
    case 'showing':
      return { status, deadline };
    case 'failed':
      return { status, progress, deadline, retryKey: retryKey! };
    case 'terminated':
      return { status, ending, location };
  }
}
