/*
 * The messages of section 5.10.1 of the specification. The cleaner's policy and mechanism communicate only through
 * these.
 */

export type CleanerWork =
  /** Free segments are running low, and `wanted` more are needed. An emergency frees them in the quickest way. */
  | { kind: 'shortage' | 'emergency'; wanted: number }
  /** The user asked for cleaning. Clean up to `limit` worthwhile segments whose counter is below `before`. */
  | { kind: 'thorough'; before: number; limit: number };

export type CleanerInfo =
  | { type: 'INIT'; segmentCount: number }
  | { type: 'SET'; segment: number; counter: number; units: number; written: number }
  | { type: 'SET_PARTIAL'; segment: number; units: number; written: number }
  | { type: 'UPDATE'; segment: number; units: number }
  /** Segments may be collected if their counter is below `counter` and they are not pinned. */
  | { type: 'WINDOW'; counter: number; pinned: ReadonlySet<number> }
  | { type: 'REJECT'; segment: number; reason: 'window' | 'room' | 'damage' }
  | { type: 'WORK'; work: CleanerWork }
  | { type: 'PING' }
  | { type: 'END' };

export type CleanerRequest = { type: 'REGISTER' } | { type: 'COLLECT'; segment: number } | { type: 'ANSWER' };

/** A cleaner's policy. It starts by sending REGISTER, and receives nothing before that. */
export interface CleanerProcess {
  start(send: (request: CleanerRequest) => void): void;
  receive(info: CleanerInfo): void;
}

/**
 * The priorities of the specification's table 5.5. Messages that update a cleaner come before those that make it act.
 */
export const PRIORITY: Record<CleanerInfo['type'], number> = {
  INIT: 2,
  REJECT: 3,
  SET: 4,
  SET_PARTIAL: 4,
  UPDATE: 4,
  WINDOW: 4,
  WORK: 5,
  PING: 5,
  END: 6,
};
