import { formatCount } from '../../shared/text';
import { note } from '../engine/core/errors';
import { problemKey, type PlacedProblem } from './protocol';

const MAX_PROBLEMS = 10_000;

/** The problems of one state of an image. Every thread meets the same damage for itself, and each is told once. */
export class ProblemLog {
  private readonly told = new Set<string>();
  /** Problems wait here until the state has been announced. */
  private held: PlacedProblem[] = [];
  private listener: ((problems: PlacedProblem[]) => void) | undefined;

  listen(listener: ((problems: PlacedProblem[]) => void) | undefined): void {
    this.listener = listener;
    this.tell([]);
  }

  tell(problems: readonly PlacedProblem[]): void {
    for (const problem of problems) {
      const key = problemKey(problem);
      if (this.told.size >= MAX_PROBLEMS || this.told.has(key)) continue;
      this.told.add(key);
      this.held.push(problem);
      if (this.told.size === MAX_PROBLEMS) {
        this.held.push(note(`only the first ${formatCount(MAX_PROBLEMS)} problems are listed`, 'the image'));
      }
    }
    if (this.listener && this.held.length > 0) this.listener(this.held.splice(0));
  }
}
