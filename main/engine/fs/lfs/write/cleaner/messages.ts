/* The protocol of 5.10.1, which is all that the cleaner's policy and its mechanism know of each other. */

export type Work =
  /** Free segments are running low: reach `wanted` more. In an emergency, by the quickest way. */
  | { kind: 'shortage' | 'emergency'; wanted: number }
  /** The user asked: whatever is worth it among the segments before that counter, and at most `limit`. */
  | { kind: 'thorough'; before: number; limit: number };

export type Info =
  | { type: 'INIT'; segmentCount: number }
  | { type: 'SET'; segment: number; counter: number; units: number; written: number }
  | { type: 'SET_PARTIAL'; segment: number; units: number; written: number }
  | { type: 'UPDATE'; segment: number; units: number }
  /** Segments may be collected if their counter is below `counter` and they are not pinned. */
  | { type: 'WINDOW'; counter: number; pinned: ReadonlySet<number> }
  | { type: 'REJECT'; segment: number; reason: 'window' | 'room' | 'damage' }
  | { type: 'WORK'; work: Work }
  | { type: 'PING' }
  | { type: 'END' };

export type Request = { type: 'REGISTER' } | { type: 'COLLECT'; segment: number } | { type: 'ANSWER' };

/** A policy. It starts by sending REGISTER, and is told nothing before that. */
export interface CleanerProcess {
  start(send: (request: Request) => void): void;
  receive(info: Info): void;
}

/** Table 5.5: what updates a cleaner's knowledge comes before what makes it act. */
export const PRIORITY: Record<Info['type'], number> = {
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
