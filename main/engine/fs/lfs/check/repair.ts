import type { Problem } from '../../../../../shared/model';
import { plural } from '../../../../../shared/text';
import { CancelledError, damage, StrataError, type Report } from '../../../core/errors';
import { noProgress, type Progress } from '../../../core/progress';
import { StrictStore } from '../../../io/blockstore/layers/strict';
import type { BlockStore } from '../../../io/blockstore/store';
import { MARKED } from '../file';
import { IFILE_INODE, ROOT_INODE, SEGMENT } from '../layout';
import { USAGE } from '../records';
import type { LfsState } from '../state';
import { checkSupported } from '../superblock';
import { LfsDevice } from '../write/device';
import { Writer } from '../write/writer';
import { faultsOf } from './block-accounting';
import { check, type CheckOptions } from './check';
import { evacuate, repairFile } from './repair-files';
import { NameRepairer } from './repair-names';
import { repairHead, repairInodeTable, repairUsage } from './repair-tables';
import { newestInodes, openForRepair, withNewIfile, type SalvagedInode } from './salvage';
import { checkVolume, type VolumeCheck } from './volume-check';

/**
 * One repair. None of it takes effect until a superblock is written, and by then the tables and names are consistent.
 */
class Repair {
  /** Descriptions of the repairs that have reached the disk. */
  readonly done: string[] = [];
  private readonly planned: string[] = [];
  /** The segments that must not be overwritten before the first sync. */
  private readonly held = new Set<number>();
  private readonly state: LfsState;

  constructor(
    private readonly device: LfsDevice,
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
    const checked = this.salvage();
    const { accounting, catalog, pinned, nameOf } = checked;
    const toEvacuate = this.repairTables(checked);
    // Roll-forward stops at a gap in the serial numbers, so this keeps it from applying half a repair to the damaged
    // tables.
    state.head.serial++;
    const writer = new Writer(this.device, state, Date.now, this.report);
    writer.segments.pin(pinned);
    for (const [number, why] of accounting.unreadable)
      this.warn(nameOf(number), `its inode could not be read (${why}), so it is removed`);
    for (const [number, fileDamage] of accounting.damaged) {
      repairFile(writer.cache.file(number), fileDamage);
      const faults = faultsOf(fileDamage).join('; ');
      const holes =
        fileDamage.cuts.length > 0 ? `, and ${plural(fileDamage.cuts.length, 'pointer')} made into holes` : '';
      if (fileDamage.doubtful) this.warn(nameOf(number), `its content may be wrong${holes}: ${faults}`);
      else planned.push(`Corrected ${nameOf(number)}: ${faults}`);
    }
    new NameRepairer(writer, accounting.kinds, (what) => planned.push(what)).run();
    if (found.some(({ where }) => where === 'the free list')) planned.push('Rebuilt the free list');
    if (found.some(({ where }) => where.includes('superblock'))) planned.push('Rewrote all four superblocks');
    writer.checkpoint();
    for (const what of planned) this.done.push(what);
    const live = [...toEvacuate].filter((segment) => accounting.tallies.has(segment));
    if (live.length === 0) return;
    evacuate(writer, toEvacuate);
    writer.checkpoint();
    for (const segment of live)
      this.done.push(`Moved what was live out of ${catalog.faulty.has(segment) ? 'damaged ' : ''}segment ${segment}`);
  }

  /** Reports a loss before the change is written, so that the user hears of it even if the repair is interrupted. */
  private warn(where: string, what: string): void {
    this.report(damage(what, where));
    this.planned.push(`${where}: ${what}`);
  }

  private check(): VolumeCheck {
    const checked = checkVolume(this.state, () => undefined, this.progress);
    for (const segment of [...checked.accounting.tallies.keys(), ...checked.pinned]) this.held.add(segment);
    return checked;
  }

  /**
   * Replaces a damaged ifile, and searches the log for inodes that the table has lost. This repeats, since a restored
   * folder may name more lost inodes.
   */
  private salvage(): VolumeCheck {
    const { state } = this;
    let checked = this.check();
    if (checked.accounting.damaged.has(IFILE_INODE) || state.tree.ifile.file.address === 0) {
      state.tree = withNewIfile(state.tree);
      this.planned.push('Made a new ifile');
      checked = this.check();
    }
    const restored = new Set<number>();
    for (let copies: Map<number, SalvagedInode> | undefined; ; checked = this.check()) {
      const { accounting, walk, catalog, nameOf } = checked;
      const before = restored.size;
      for (const number of new Set([...accounting.unreadable.keys(), ...walk.dangling])) {
        const copy = (copies ??= newestInodes(state, catalog)).get(number);
        if (!copy || restored.has(number) || number < ROOT_INODE || number >= state.tree.blocks.count * 16) continue;
        restored.add(number);
        state.tree.ifile.extendTo(number);
        const entry = state.tree.ifile.inodes.edit(number);
        if (entry.it_address === copy.address) this.planned.push(`Corrected the version of ${nameOf(number)}`);
        else this.warn(nameOf(number), 'its inode is the last copy found in the log, which may lack later changes');
        Object.assign(entry, { it_address: copy.address, it_version: copy.version, it_next: 0 });
      }
      if (restored.size === before) return checked;
    }
  }

  /** Corrects the usage table, the log's head and the inode table. Returns the segments that must be emptied. */
  private repairTables(checked: VolumeCheck): Set<number> {
    const { state, held } = this;
    const { accounting, catalog } = checked;
    const changed = repairUsage(state, checked, held);
    if (changed > 0) this.planned.push(`Corrected the usage table for ${plural(changed, 'segment')}`);
    const bad = [...accounting.tallies.keys()].filter(
      (segment) => state.tree.ifile.usage.get(segment).su_flags & USAGE.bad,
    );
    const toEvacuate = new Set([...catalog.faulty, ...accounting.mislabelled, ...bad]);
    repairHead(state, checked, held, toEvacuate);
    repairInodeTable(state, checked);
    return toEvacuate;
  }
}

/**
 * Repairs a volume, and writes nothing if it has no damage. Damage that remains, such as in a snapshot, is reported.
 */
export function repair(store: BlockStore, { report, progress = noProgress }: CheckOptions): string[] {
  const damageNow = (): Problem[] => {
    const found: Problem[] = [];
    check(new LfsDevice(store), {
      report: (problem) => problem.severity === 'damage' && found.push(problem),
      progress,
    });
    return found;
  };
  const found = damageNow();
  // A repair cannot fix a file that is flagged `DOUBTFUL`, so such flags alone are no reason to write.
  if (found.every(({ what }) => what === MARKED)) {
    for (const problem of found) report(problem);
    return [];
  }
  let run: Repair | undefined;
  try {
    run = new Repair(new LfsDevice(new StrictStore(store)), report, progress);
    run.run(found);
  } catch (error) {
    if (!(error instanceof StrataError) || error instanceof CancelledError) throw error;
    report(damage(`the repair stopped: ${error.message}`, 'the volume'));
  }
  for (const problem of damageNow()) report({ ...problem, what: `${problem.what}; this could not be repaired` });
  return run?.done ?? [];
}
