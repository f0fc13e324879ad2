import type { ScanHit } from '../../../../shared/model';
import { damage, DamageError, type Report } from '../../core/errors';
import type { Finding } from '../../core/signature';
import type { Source } from '../../core/source';
import type { Candidate } from './dispatch';

/** A walk is in vain if it reads this much more than the bytes it accounts for can explain. */
const ALLOWANCE = 16 * 1024;
const READS_PER_BYTE = 8;
/** Where this many walks of one type have already passed in vain, the next ones get only a short look. */
const MAX_IN_VAIN = 16;
const SHORT_LOOK = 4096;

interface History {
  coveredUntil: number;
  /** Where the walks in vain ended. */
  inVain: number[];
  reported: boolean;
}

/** A walk with all the source before it, which comes out the same whoever makes it. */
export interface Walked {
  finding?: Finding;
  /** How many bytes it read, and how far. */
  read: number;
  reach: number;
}

function findingOf({ signature, start }: Candidate, source: Source): Finding | undefined {
  try {
    return signature.examine(source, start);
  } catch (error) {
    if (error instanceof DamageError) return undefined;
    throw error;
  }
}

/**
 * Turns candidates, given in order, into hits. Headers that all claim the same far end would cost
 * quadratic work, so it limits how often one stretch is walked for nothing.
 */
export class CandidateValidator {
  /** By type, since a file with one of its magics may hold the others: an MP3 tag, then frames. */
  private readonly histories = new Map<string, History>();
  /** The hits so far account for the bytes up to here. */
  private explainedUntil = 0;
  private latest?: Walked;

  constructor(
    private readonly source: Source,
    /** Called at every read, so that a long walk can be cancelled. */
    private readonly tick: () => void,
    private readonly report?: Report,
  ) {}

  /** `walked` is what `scout` gave for this candidate, in any thread. It saves time, and changes nothing. */
  examine(candidate: Candidate, walked?: Walked): ScanHit | undefined {
    const { start, signature } = candidate;
    if (signature.opens && start < this.explainedUntil) return undefined;
    const finding = signature.kind === 'file' ? this.judge(candidate, walked) : findingOf(candidate, this.source);
    if (!finding) return undefined;
    const { type = signature.type, length, description, state, extension, guessed } = finding;
    const whole = signature.kind === 'file' && state === 'intact';
    this.explainedUntil = Math.max(this.explainedUntil, start + (whole ? length : 1));
    const optional = { ...(extension && { extension }), ...(guessed && { guessed }) };
    return { offset: start, type, kind: signature.kind, length, description, state, ...optional };
  }

  /** Examines a candidate for the sake of its walk, if it gets a full one. */
  scout(candidate: Candidate): Walked | undefined {
    this.latest = undefined;
    this.examine(candidate);
    return this.latest;
  }

  private judge(candidate: Candidate, known?: Walked): Finding | undefined {
    const { start, signature } = candidate;
    let history = this.histories.get(signature.type);
    if (!history) this.histories.set(signature.type, (history = { coveredUntil: 0, inVain: [], reported: false }));
    if (start < history.coveredUntil) return undefined;
    const limit = this.limitFor(candidate, history);
    const { finding, read, reach } =
      limit < this.source.size ? this.walk(candidate, limit) : (this.latest = known ?? this.walk(candidate, limit));
    const covers = finding?.covers ?? 0;
    history.coveredUntil = start + covers;
    if (read > covers * READS_PER_BYTE + ALLOWANCE) history.inVain.push(reach);
    return finding;
  }

  private walk(candidate: Candidate, size: number): Walked {
    let read = 0;
    let reach = candidate.start;
    const finding = findingOf(candidate, {
      size,
      readInto: (offset, target) => {
        this.tick();
        this.source.readInto(offset, target);
        read += target.length;
        reach = Math.max(reach, offset + target.length);
      },
    });
    return { finding, read, reach };
  }

  private limitFor({ start, signature }: Candidate, history: History): number {
    history.inVain = history.inVain.filter((end) => end > start);
    if (history.inVain.length === 0) history.reported = false;
    if (history.inVain.length < MAX_IN_VAIN) return this.source.size;
    if (!history.reported) {
      const what = `too many broken ${signature.type} files overlap here, so those that follow may be cut short`;
      this.report?.(damage(`${what}; scan again from this byte to walk them`, 'scan', start));
    }
    history.reported = true;
    return Math.min(this.source.size, start + SHORT_LOOK);
  }
}
