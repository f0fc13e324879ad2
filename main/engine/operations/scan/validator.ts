import type { ScanHit } from '../../../../shared/model';
import { damage, DamageError, type Report } from '../../core/errors';
import type { Finding } from '../../core/signature';
import type { Source } from '../../core/source';
import type { Candidate } from './dispatch';

/**
 * A validation is wasted if it reads more than `READS_PER_BYTE` times the bytes that its finding covers, plus this
 * allowance.
 */
const ALLOWANCE = 16 * 1024;
const READS_PER_BYTE = 8;
/** Where this many wasted validations of one type overlap, further ones may read only `SHORT_READ_LIMIT` bytes. */
const MAX_WASTED = 16;
const SHORT_READ_LIMIT = 4096;

interface TypeState {
  coveredUntil: number;
  /** The offsets at which the wasted validations stopped reading. */
  wastedUntil: number[];
  reported: boolean;
}

/** The result of validating a candidate with no limit on reading. It is the same in whichever thread it is computed. */
export interface Validation {
  finding?: Finding;
  /** `read` counts the bytes that were read, and `reach` is the furthest offset. */
  read: number;
  reach: number;
}

function findingOf({ signature, start }: Candidate, source: Source, quick?: boolean): Finding | undefined {
  try {
    return signature.examine(source, start, quick);
  } catch (error) {
    if (error instanceof DamageError) return undefined;
    throw error;
  }
}

/**
 * Turns candidates, given in order, into hits. Many headers that all claim the same distant end would cause quadratic
 * work, so it limits how often one range is read without result.
 */
export class CandidateValidator {
  /**
   * The state is kept by type and not by signature, since a file may contain several magics of its type, as an MP3 has
   * a tag and then frames.
   */
  private readonly states = new Map<string, TypeState>();
  /** The hits so far account for the bytes up to here. */
  private explainedUntil = 0;
  private latest?: Validation;

  constructor(
    private readonly source: Source,
    /** Called at every read, so that a long validation can be cancelled. */
    private readonly tick: () => void,
    private readonly report?: Report,
    private readonly quick?: boolean,
  ) {}

  /**
   * `validation` is what `prevalidate` returned for this candidate, in any thread. It saves time, and does not change
   * the result.
   */
  examine(candidate: Candidate, validation?: Validation): ScanHit | undefined {
    const { start, signature } = candidate;
    if (signature.opens && start < this.explainedUntil) return undefined;
    const finding =
      signature.kind === 'file' ? this.examineFile(candidate, validation) : findingOf(candidate, this.source);
    if (!finding) return undefined;
    const { type = signature.type, length, description, state, extension, guessed } = finding;
    const whole = signature.kind === 'file' && state !== 'partial';
    this.explainedUntil = Math.max(this.explainedUntil, start + (whole ? length : 1));
    const optional = { ...(extension && { extension }), ...(guessed && { guessed }) };
    return { offset: start, type, kind: signature.kind, length, description, state, ...optional };
  }

  /** Examines a candidate in advance. Returns the validation, unless it was skipped or limited. */
  prevalidate(candidate: Candidate): Validation | undefined {
    this.latest = undefined;
    this.examine(candidate);
    return this.latest;
  }

  private examineFile(candidate: Candidate, known?: Validation): Finding | undefined {
    const { start, signature } = candidate;
    let state = this.states.get(signature.type);
    if (!state) this.states.set(signature.type, (state = { coveredUntil: 0, wastedUntil: [], reported: false }));
    if (start < state.coveredUntil) return undefined;
    const limit = this.limitFor(candidate, state);
    const { finding, read, reach } =
      limit < this.source.size
        ? this.validate(candidate, limit)
        : (this.latest = known ?? this.validate(candidate, limit));
    const covers = finding?.covers ?? 0;
    state.coveredUntil = start + covers;
    if (read > covers * READS_PER_BYTE + ALLOWANCE) state.wastedUntil.push(reach);
    return finding;
  }

  private validate(candidate: Candidate, size: number): Validation {
    let read = 0;
    let reach = candidate.start;
    const finding = findingOf(
      candidate,
      {
        size,
        readInto: (offset, target) => {
          this.tick();
          this.source.readInto(offset, target);
          read += target.length;
          reach = Math.max(reach, offset + target.length);
        },
      },
      this.quick,
    );
    return { finding, read, reach };
  }

  private limitFor({ start, signature }: Candidate, state: TypeState): number {
    state.wastedUntil = state.wastedUntil.filter((end) => end > start);
    if (state.wastedUntil.length === 0) state.reported = false;
    if (state.wastedUntil.length < MAX_WASTED) return this.source.size;
    if (!state.reported) {
      const what = `too many broken ${signature.type} files overlap here, so those that follow may be cut short`;
      this.report?.(damage(`${what}; scan again from this byte to walk them`, 'scan', start));
    }
    state.reported = true;
    return Math.min(this.source.size, start + SHORT_READ_LIMIT);
  }
}
