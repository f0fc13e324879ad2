import { formatCount } from '../../shared/text';
import { note } from '../engine/core/errors';
import { problemKey, type PlacedProblem } from './protocol';

const MAX_PROBLEMS = 10_000;

/**
 * The problems of one state of an image. Several threads may find the same damage, but each problem is reported once.
 */
export class ProblemLog {
  private readonly reported = new Set<string>();
  /** Problems wait here until the state has been announced. */
  private pending: PlacedProblem[] = [];
  private listener: ((problems: PlacedProblem[]) => void) | undefined;

  listen(listener: ((problems: PlacedProblem[]) => void) | undefined): void {
    this.listener = listener;
    this.report([]);
  }

  report(problems: readonly PlacedProblem[]): void {
    for (const problem of problems) {
      const key = problemKey(problem);
      if (this.reported.size >= MAX_PROBLEMS || this.reported.has(key)) continue;
      this.reported.add(key);
      this.pending.push(problem);
      if (this.reported.size === MAX_PROBLEMS) {
        this.pending.push(note(`only the first ${formatCount(MAX_PROBLEMS)} problems are listed`, 'the image'));
      }
    }
    if (this.listener && this.pending.length > 0) this.listener(this.pending.splice(0));
  }
}
