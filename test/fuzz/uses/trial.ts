import { StrataError } from '../../../main/engine/core/errors';

/** One case's dice, and whether it has met a named problem. */
export class Trial {
  named = false;
  report = (problem) => {
    this.named ||= problem?.severity !== 'note';
    if (problem) show(problem.what, problem.where);
  };

  constructor(dice) {
    this.dice = dice;
  }

  /** Runs `act`. A refusal is a named problem, and gives undefined. Any other error is a fault, and is thrown on. */
  attempt(act) {
    try {
      return act();
    } catch (error) {
      if (!(error instanceof StrataError)) throw error;
      show(error.message);
      this.report();
      return undefined;
    }
  }

  /** Visits the first items of what `list` gives, as a view shows one page. */
  page(count, list, visit = () => undefined) {
    this.attempt(() => {
      let left = count;
      for (const item of list()) {
        this.attempt(() => visit(item));
        if (--left === 0) break;
      }
    });
  }

  /** Reads the start, the end and some other part of a source. */
  skim(source, length = 4096) {
    const bytes = Buffer.allocUnsafe(Math.min(length, source.size));
    const last = source.size - bytes.length;
    for (const offset of new Set([0, last, this.dice.below(last)])) this.attempt(() => source.readInto(offset, bytes));
  }
}

/** For a result that no view could show. */
export function insist(holds, what) {
  if (!holds) throw new Error(what);
}

/** Text for people must not leak a value that was never worked out. */
export function show(...texts) {
  for (const text of texts) {
    insist(typeof text === 'string' && !/\b(NaN|undefined|Infinity)\b|\[object /.test(text), `garbled text: ${text}`);
  }
}

export const showAll = (properties = []) => show(...properties.map(({ label, value }) => `${label}: ${value}`));

export const isCount = (value) => Number.isInteger(value) && value >= 0;
