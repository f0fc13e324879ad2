import type { PickedMember } from '../../shared/ipc';
import type { RaidLevel } from '../../shared/raid';

export interface MemberRow {
  /** Undefined for a missing member. */
  file?: PickedMember;
}

/** The array being put together. It outlives its dialog, since finding the order and stripe size can take several tries. */
class Draft {
  level: RaidLevel = $state('0');
  stripe = $state('64 KiB');
  rows: MemberRow[] = $state.raw([]);

  /** Appends files as members. A file that is already listed keeps its position. */
  add(files: PickedMember[]): void {
    const added = files.filter(({ key }) => !this.rows.some(({ file }) => file?.key === key));
    this.rows = [...this.rows, ...added.map((file) => ({ file }))];
  }

  addMissing(): void {
    this.rows = [...this.rows, {}];
  }

  remove(row: MemberRow): void {
    this.rows = this.rows.filter((other) => other !== row);
  }

  move(row: MemberRow, by: number): void {
    const to = this.rows.indexOf(row) + by;
    if (to < 0 || to >= this.rows.length) return;
    const others = this.rows.filter((other) => other !== row);
    this.rows = [...others.slice(0, to), row, ...others.slice(to)];
  }
}

export const draft = new Draft();
