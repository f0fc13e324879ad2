import type { VolumeInfo } from '../../../shared/model';
import { attempt, damage, note, type Report } from '../core/errors';
import { noProgress, type Progress } from '../core/progress';
import { quiet, quietly } from '../core/quietly';
import { extentsOf } from '../fs/api/content';
import type { Volume } from '../fs/api/driver';
import type { FormatOptions } from '../fs/api/options';
import { graftUnreachable, isOpenButDeleted } from '../fs/api/unreachable';
import { walk, type Entry } from '../fs/api/walk';
import { drivers } from '../fs/registry';
import { mountFormer } from '../graph/former-volume';
import { sizeProblem } from '../graph/volume-fit';
import type { VolumeSystem } from '../graph/volume-system';

export interface CheckOptions extends FormatOptions {
  progress?: Progress;
}

function checkEntry(volume: Volume, { node, path }: Entry, report: Report): void {
  if (node.type === 'symlink') node.target?.();
  if (node.type !== 'file') return void node.stat();
  for (const extent of extentsOf(node)) {
    if (extent.kind === 'unreadable') return report(damage(extent.reason, path));
    if (extent.kind !== 'data' && extent.kind !== 'compressed') continue;
    if (extent.offset + (extent.kind === 'data' ? extent.length : extent.storedLength) > volume.source.size) {
      return report(damage('its data lies past the end of the volume or image', path, extent.offset));
    }
  }
}

/** `isCounted` says that the format's own check has found damage, which covers these files, so they are only named. */
function nameUnreachable(volume: Volume, report: Report, progress: Progress, isCounted = false): void {
  for (const { path, node } of graftUnreachable(volume, { report: isCounted ? quiet : report, progress }).entries) {
    if (node.hidden) continue;
    if (isOpenButDeleted(node)) report(note('it was deleted while it was open, and has not been freed yet', path));
    else
      report(
        (isCounted ? note : damage)('it is in use, but no folder leads to it; it can be exported by this path', path),
      );
  }
}

/** A former volume is damaged by its nature, so the check says which of its files can be trusted. */
function checkFormer(disk: VolumeSystem, volumeInfo: VolumeInfo, progress: Progress): void {
  const report = disk.reporter(volumeInfo);
  const where = `volume ${volumeInfo.index}`;
  report(damage(`it is a former volume, rebuilt from ${volumeInfo.formerFrom}, so files may be missing`, where));
  const volume = mountFormer(disk, volumeInfo);
  let done = 0;
  for (const entry of walk({ path: '/', node: volume.root }, { report })) {
    progress(done++, undefined, entry.path);
    attempt(report, entry.path, () => {
      checkEntry(volume, entry, report);
      const doubt = entry.node.doubt?.();
      if (doubt) report(damage(doubt, entry.path));
    });
  }
}

/**
 * Checks a volume without writing. Problems go to the disk's `report`. If the format has no check of its own, every
 * folder and every file's extents are read, and `thorough` is false. Unreachable files are named either way.
 */
export function checkVolume(
  disk: VolumeSystem,
  volumeInfo: VolumeInfo,
  options: CheckOptions = {},
): { thorough: boolean } {
  const { codepage, progress = noProgress } = options;
  const report = disk.reporter(volumeInfo);
  const driver = drivers.find(({ format }) => format === volumeInfo.format);
  attempt(report, `volume ${volumeInfo.index}`, () => {
    if (volumeInfo.formerFrom) return checkFormer(disk, volumeInfo, progress);
    const source = disk.readableSourceOf(volumeInfo);
    const tooLarge = sizeProblem(volumeInfo, source, disk.formatOptions);
    if (tooLarge) report(tooLarge);
    if (driver?.check) {
      let isDamaged = false;
      const watch: Report = (problem) => {
        isDamaged ||= problem.severity === 'damage';
        report(problem);
      };
      driver.check(source, { codepage, report: watch, progress });
      // The check has reported the damage that reading the folders would meet again.
      const unreported = quietly(() => driver.mount(source, { codepage, report: quiet, verify: false }));
      if (unreported) nameUnreachable(unreported, report, progress, isDamaged);
      return;
    }
    const volume = disk.mount(volumeInfo);
    let done = 0;
    for (const entry of walk({ path: '/', node: volume.root }, { report })) {
      progress(done++, undefined, entry.path);
      attempt(report, entry.path, () => checkEntry(volume, entry, report));
    }
    nameUnreachable(volume, report, progress);
  });
  return { thorough: driver?.check !== undefined && !volumeInfo.formerFrom };
}
