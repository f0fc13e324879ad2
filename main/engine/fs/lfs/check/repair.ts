import type { Problem } from '../../../../../shared/model';
import { plural } from '../../../../../shared/text';
import { CancelledError, damage, StrataError, type Report } from '../../../core/errors';
import { noProgress, type Progress } from '../../../core/progress';
import { StrictStore } from '../../../io/blockstore/layers/strict';
import type { BlockStore } from '../../../io/blockstore/store';
import { MARKED } from '../file';
import { IFILE_INODE, ROOT_INODE, SEGMENT } from '../layout';
import { USAGE } from '../records';
import type { State } from '../state';
import { checkSupported } from '../superblock';
import { Device } from '../write/device';
import { Writer } from '../write/writer';
import { faultsOf } from './block-accounting';
import { check, type CheckOptions } from './check';
import { evacuate, mendFile } from './repair-files';
import { NameMender } from './repair-names';
import { mendHead, mendInodeTable, mendUsage } from './repair-tables';
import { newestInodes, openForRepair, withNewIfile, type InodeCopy } from './salvage';
import { survey, type Survey } from './volume-check';

/** One run of mending. Nothing of it counts until a superblock is written, and then the tables and names are whole. */
class Repair {
  /** What has reached the disk. */
  readonly done: string[] = [];
  private readonly planned: string[] = [];
  /** The segments that must not be overwritten before the first sync. */
  private readonly held = new Set<number>();
  private readonly state: State;

  constructor(
    private readonly device: Device,
    private readonly report: Report,
    private readonly progress: Progress,
  ) {
    this.state = openForRepair(device);
    checkSupported(this.state.superblock, true);
    if (device.size < this.state.superblock.s_segment_count * SEGMENT)
      throw new StrataError('the image ends before the volume does', 'EROFS');
  }

  run(found: Problem[]): void {
    const { state, planned } = this;
    const surveyed = this.salvage();
    const { census, catalog, pinned, nameOf } = surveyed;
    const doomed = this.mendTables(surveyed);
    // Roll-forward follows no gap in the serial numbers, so it never applies half a repair to the damaged tables.
    state.head.serial++;
    const writer = new Writer(this.device, state, Date.now, this.report);
    writer.segments.pin(pinned);
    for (const [number, why] of census.unreadable)
      this.warn(nameOf(number), `its inode could not be read (${why}), so it is removed`);
    for (const [number, harm] of census.harmed) {
      mendFile(writer.cache.file(number), harm);
      const faults = faultsOf(harm).join('; ');
      const holes = harm.cuts.length > 0 ? `, and ${plural(harm.cuts.length, 'pointer')} made into holes` : '';
      if (harm.doubtful) this.warn(nameOf(number), `its content may be wrong${holes}: ${faults}`);
      else planned.push(`Corrected ${nameOf(number)}: ${faults}`);
    }
    new NameMender(writer, census.kinds, (what) => planned.push(what)).run();
    if (found.some(({ where }) => where === 'the free list')) planned.push('Rebuilt the free list');
    if (found.some(({ where }) => where.includes('superblock'))) planned.push('Wrote all four superblocks anew');
    writer.checkpoint();
    for (const what of planned) this.done.push(what);
    const live = [...doomed].filter((segment) => census.tallies.has(segment));
    if (live.length === 0) return;
    evacuate(writer, doomed);
    writer.checkpoint();
    for (const segment of live)
      this.done.push(`Moved what was live out of ${catalog.faulty.has(segment) ? 'damaged ' : ''}segment ${segment}`);
  }

  /** Reported before it is written, so that the user hears of it even if the repair is cut short. */
  private warn(where: string, what: string): void {
    this.report(damage(what, where));
    this.planned.push(`${where}: ${what}`);
  }

  private survey(): Survey {
    const surveyed = survey(this.state, () => undefined, this.progress);
    for (const segment of [...surveyed.census.tallies.keys(), ...surveyed.pinned]) this.held.add(segment);
    return surveyed;
  }

  /** Replaces a damaged ifile, and looks in the log for inodes that the table has lost. A folder may lead to more. */
  private salvage(): Survey {
    const { state } = this;
    let surveyed = this.survey();
    if (surveyed.census.harmed.has(IFILE_INODE) || state.tree.ifile.file.address === 0) {
      state.tree = withNewIfile(state.tree);
      this.planned.push('Made a new ifile');
      surveyed = this.survey();
    }
    const restored = new Set<number>();
    for (let copies: Map<number, InodeCopy> | undefined; ; surveyed = this.survey()) {
      const { census, walk, catalog, nameOf } = surveyed;
      const before = restored.size;
      for (const number of new Set([...census.unreadable.keys(), ...walk.dangling])) {
        const copy = (copies ??= newestInodes(state, catalog)).get(number);
        if (!copy || restored.has(number) || number < ROOT_INODE || number >= state.tree.blocks.count * 16) continue;
        restored.add(number);
        state.tree.ifile.extendTo(number);
        const entry = state.tree.ifile.inodes.edit(number);
        if (entry.it_address === copy.address) this.planned.push(`Corrected the version of ${nameOf(number)}`);
        else this.warn(nameOf(number), 'its inode is the last copy found in the log, which may lack later changes');
        Object.assign(entry, { it_address: copy.address, it_version: copy.version, it_next: 0 });
      }
      if (restored.size === before) return surveyed;
    }
  }

  /** Gives the segments that are to be emptied. */
  private mendTables(surveyed: Survey): Set<number> {
    const { state, held } = this;
    const { census, catalog } = surveyed;
    const changed = mendUsage(state, surveyed, held);
    if (changed > 0) this.planned.push(`Corrected the usage table for ${plural(changed, 'segment')}`);
    const bad = [...census.tallies.keys()].filter(
      (segment) => state.tree.ifile.usage.get(segment).su_flags & USAGE.bad,
    );
    const doomed = new Set([...catalog.faulty, ...census.mislabelled, ...bad]);
    mendHead(state, surveyed, held, doomed);
    mendInodeTable(state, surveyed);
    return doomed;
  }
}

/** Writes nothing to a volume that has no damage. What is left afterwards, such as a snapshot's, is reported. */
export function repair(store: BlockStore, { report, progress = noProgress }: CheckOptions): string[] {
  const damageNow = (): Problem[] => {
    const found: Problem[] = [];
    check(new Device(store), { report: (problem) => problem.severity === 'damage' && found.push(problem), progress });
    return found;
  };
  const found = damageNow();
  // No repair can make a marked file right, so marks alone are no reason to write.
  if (found.every(({ what }) => what === MARKED)) {
    for (const problem of found) report(problem);
    return [];
  }
  let run: Repair | undefined;
  try {
    run = new Repair(new Device(new StrictStore(store)), report, progress);
    run.run(found);
  } catch (error) {
    if (!(error instanceof StrataError) || error instanceof CancelledError) throw error;
    report(damage(`the repair stopped: ${error.message}`, 'the volume'));
  }
  for (const problem of damageNow()) report({ ...problem, what: `${problem.what}; this could not be mended` });
  return run?.done ?? [];
}
