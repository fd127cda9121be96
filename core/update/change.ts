export interface Change {
  kind: 'add' | 'change' | 'remove';
  /** A sentence for people. */
  message: string;
  /** It removes a partition, or takes something of the user's. */
  destroys?: boolean;
  /** An entry that comes or goes with its ISO, which is listed too. */
  implied?: boolean;
}

export const add = (message: string): Change => ({ kind: 'add', message });

export const change = (message: string): Change => ({ kind: 'change', message });

export const remove = (message: string): Change => ({ kind: 'remove', message });
