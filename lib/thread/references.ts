import { hash } from 'node:crypto';
import { digest } from '../tokens.js';

// What a thread hands to the world outside: the ids of its signals, and the tokens in its return URLs. Each begins with
// the thread's key and a tag. The rest takes the thread's secret to make or to check.

const keyLength = 22;
const tagLength = 8;

/** The store's keys are not session ids, so neither a listing nor a reference gives a session URL away. */
export function threadKeyOf(id: string): string {
  return digest(id, keyLength);
}

export function secretOf(id: string): string {
  return digest(`secret ${id}`);
}

export interface Reference {
  key: string;
  tag: string;
  proof: string;
}

export function parseReference(text: unknown): Reference | undefined {
  if (typeof text !== 'string' || !/^[\w-]{52}$/.test(text)) return undefined;
  const proofStart = keyLength + tagLength;
  return { key: text.slice(0, keyLength), tag: text.slice(keyLength, proofStart), proof: text.slice(proofStart) };
}

export function tagFor(id: string, subject: string): string {
  return digest(`tag ${id} ${subject}`, tagLength);
}

export function signalIdFor(id: string, tag: string): string {
  return threadKeyOf(id) + tag + signalProof(secretOf(id), tag);
}

export function isSignalOf(secret: string, { tag, proof }: Reference): boolean {
  return digest(proof) === digest(signalProof(secret, tag));
}

function signalProof(secret: string, tag: string): string {
  return digest(`signal ${secret} ${tag}`);
}

/** Its proof is the session id, masked. So a return finds its way even when the journal, which has the id, is gone. */
export function returnTokenFor(id: string, tag: string): string {
  return threadKeyOf(id) + tag + masked(Buffer.from(id, 'hex'), secretOf(id), tag).toString('base64url');
}

export function sessionIdIn(secret: string, { key, tag, proof }: Reference): string | undefined {
  const id = masked(Buffer.from(proof, 'base64url'), secret, tag).toString('hex');
  return threadKeyOf(id) === key ? id : undefined;
}

function masked(bytes: Buffer, secret: string, tag: string): Buffer {
  const mask = hash('sha256', `return ${secret} ${tag}`, 'buffer');
  return Buffer.from(bytes.map((byte, index) => byte ^ mask[index]!));
}

/** The segment of a return URL that stands where a session id would, and that of the URL which restarts a timeout. */
export const returnFolder = 'return';
export const extendPath = '_extend';
