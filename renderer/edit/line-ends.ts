/* Monaco supports one kind of line ending per text, so the file's endings are stored separately, one letter each. */

const BREAK = /\r\n|\r|\n/g;
const LETTERS: Record<string, string> = { '\n': 'n', '\r': 'r', '\r\n': 'w' };
const ENDS: Record<string, string> = { n: '\n', r: '\r', w: '\r\n' };
const NAMES: Record<string, string> = { n: 'LF', r: 'CR', w: 'CRLF' };

/** `text` takes the place of a range that starts and ends on these lines, which count from 1. */
export interface LineChange {
  first: number;
  last: number;
  text: string;
}

export function withPlainEnds(text: string): string {
  return text.replace(BREAK, '\n');
}

export class LineEnds {
  readonly name: string;
  private letters: string;
  private readonly usual: string;
  /** The endings for each version of the text, so that undo restores a removed line with its original ending. */
  private readonly known = new Map<number, string>();

  constructor(text: string, version: number) {
    this.letters = (text.match(BREAK) ?? []).map((end) => LETTERS[end]).join('');
    this.usual = this.letters[0] ?? 'n';
    this.name = new Set(this.letters).size > 1 ? 'Mixed line ends' : NAMES[this.usual]!;
    this.known.set(version, this.letters);
  }

  /** Updates the endings after an edit. The changes must be ordered from the end of the text to its start. */
  follow(changes: LineChange[], version: number): void {
    this.letters = this.known.get(version) ?? changes.reduce((all, change) => this.changed(all, change), this.letters);
    this.known.set(version, this.letters);
  }

  /** Replaces each LF in the text with that line's original ending. */
  restore(text: string): string {
    let line = 0;
    let loneReturn = -2;
    return text.replace(/\n/g, (_, at: number) => {
      let letter = this.letters[line++] ?? this.usual;
      // An LF right after a CR would read as one end, and a line would be lost.
      if (letter === 'n' && loneReturn === at - 1) letter = 'r';
      if (letter === 'r') loneReturn = at;
      return ENDS[letter]!;
    });
  }

  /** Replaced lines keep their endings, and added lines get the ending of the line that they are inserted into. */
  private changed(letters: string, { first, last, text }: LineChange): string {
    const count = text.match(BREAK)?.length ?? 0;
    if (count === last - first) return letters;
    const fill = letters[first - 1] ?? letters.at(-1) ?? this.usual;
    const added = letters
      .slice(first - 1, last - 1)
      .slice(0, count)
      .padEnd(count, fill);
    return letters.slice(0, first - 1) + added + letters.slice(last - 1);
  }
}
