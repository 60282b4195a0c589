/** Who may reach a thread or a service. Stored as JSON. */
export interface AccessRule {
  /** Without a realm, nobody is asked for a password. */
  realm?: string;
  /** An absolute path on disk, or the name of a private file in the thread's or the service's folder. */
  userFile?: string;
  requireSsl?: boolean;
}
