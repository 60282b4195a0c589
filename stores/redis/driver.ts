export type Argument = string | Buffer;

/** What the store needs of a client, whichever package made it. */
export interface Driver {
  /** What the client puts before every key. */
  readonly keyPrefix: string;
  readonly isCluster: boolean;
  state(): 'ready' | 'connecting' | 'closed';
  /** Calls back once. Gives a function that cancels. */
  whenReady(listener: () => void): () => void;
  evaluate(command: 'eval' | 'evalsha', script: string, call: ScriptCall): Promise<unknown>;
  /** What `send` sends goes to each server in one write. */
  together(send: () => void): void;
  /** The address of a slot's master, as far as a Cluster client knows. Any other client has one server, ''. */
  masterOf(slot: number): string;
  /** Drops the connection and makes a new one, which looks the server up again. */
  reconnect(): void;
  /** Absent if the client cannot say which server it talks to. */
  openLine?(slot: number): Promise<Line>;
}

export interface ScriptCall {
  keys: readonly string[];
  values: readonly Argument[];
  /** The reply's strings come as buffers. */
  binary: boolean;
}

/**
 * A connection of our own to a master, with the client's settings but for its key prefix. It never reconnects, so all
 * that it answers comes from one server. It does not keep the process alive.
 */
export interface Line {
  connect(): Promise<unknown>;
  isReady(): boolean;
  send(command: string, ...args: string[]): Promise<unknown>;
  close(): void;
}
