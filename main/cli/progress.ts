import { formatSize, printable } from '../../shared/text';
import { noProgress, type Progress } from '../engine/core/progress';
import { isTerminal, STDERR, writeStderr } from './descriptor';

const REDRAW_MS = 150;
const ERASE_LINE = '\r\x1b[K';

/** A worker thread cannot ask the terminal for its width, so it stores here the width that the main thread sent. */
export const terminal: { columns?: number } = {};

let shown = false;

export function clearProgress(): void {
  if (shown) writeStderr(ERASE_LINE);
  shown = false;
}

/** Cuts a line so that it cannot wrap, allowing two columns for any character that may be wide. */
function fit(line: string, columns: number): string {
  let room = columns - 1;
  return [...line].filter((character) => (room -= character < '\u1100' ? 1 : 2) >= 0).join('');
}

/**
 * Shows a status line on stderr, such as "Scanning 12% 1.2 GiB of 10 GiB". Without a terminal it returns `noProgress`.
 */
export function showProgress(verb: string, format: (amount: number) => string = formatSize): Progress {
  if (!isTerminal(STDERR) || process.env.TERM === 'dumb') return noProgress;
  let drawn = Date.now();
  return (done, total, detail = '') => {
    if (Date.now() - drawn < REDRAW_MS) return;
    drawn = Date.now();
    const amount = total ? `${Math.floor((done / total) * 100)}%  ${format(done)} of ${format(total)}` : format(done);
    writeStderr(
      ERASE_LINE + fit(`${verb} ${amount}  ${printable(detail)}`, terminal.columns || process.stderr.columns || 80),
    );
    shown = true;
  };
}
