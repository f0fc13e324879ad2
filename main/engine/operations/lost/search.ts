import type { ByteRange, ScanHit } from '../../../../shared/model';
import { noProgress } from '../../core/progress';
import { endOf } from '../../core/ranges';
import { sliceSource } from '../../core/source';
import type { Driver } from '../../fs/api/driver';
import type { LostVolume } from '../../fs/api/rescue';
import { confirm, confirmFromBackup, unlessRefused, type Candidate } from '../../graph/confirm';
import { driversFor } from '../../graph/probe';
import type { VolumeSystem } from '../../graph/volume-system';
import type { PassOptions } from '../../io/chunks';
import { patchedSource } from '../../io/sources/patched';
import { scanSteps } from '../scan/scan';
import { isUnexplained, unexplainedAreas } from './areas';

/** A rebuild may read the whole volume, so each format is allowed only this many that fail. */
const MAX_FAILED_REBUILDS = 8;
const MAX_HITS_KEPT = 1_000_000;
const SECTOR = 512;

/** What the scan has found of one format. */
interface Evidence {
  driver: Driver;
  hits: ScanHit[];
  /** For each offset where a volume may start, the number of hits that point to it. */
  votes: Map<number, number>;
}

const holds = ({ offset, size }: LostVolume, byte: number): boolean => byte >= offset && byte < offset + size;

class LostVolumeSearch {
  private readonly found: LostVolume[] = [];
  private readonly byType = new Map<string, Evidence>();
  private readonly areas: ByteRange[];
  private readonly total: number;
  private done = 0;
  private readonly tick = (): void => (this.options.progress ?? noProgress)(this.done, this.total);

  constructor(
    private readonly disk: VolumeSystem,
    private readonly options: PassOptions,
  ) {
    for (const driver of driversFor(disk.formatOptions)) {
      const evidence: Evidence = { driver, hits: [], votes: new Map() };
      const types = driver.rescue && (driver.rescue.types ?? driver.signatures.map(({ type }) => type));
      for (const type of types ?? []) this.byType.set(type, evidence);
    }
    this.areas = unexplainedAreas(disk, options.range ?? { offset: 0, length: disk.size });
    this.total = this.areas.reduce((sum, { length }) => sum + length, 0);
  }

  *run(): Generator<LostVolume | undefined> {
    for (const area of this.areas) {
      const before = this.done;
      for (let from = area.offset; from < endOf(area); this.done = before + Math.min(from - area.offset, area.length)) {
        from = yield* this.pass({ offset: from, length: endOf(area) - from });
      }
    }
    for (const evidence of new Set(this.byType.values())) yield* this.rebuild(evidence);
    yield* this.found.filter((volume) => !this.isFileOfAnother(volume)).sort((a, b) => a.offset - b.offset);
  }

  /** Scans until it finds an undamaged volume, and gives the offset at which the scan should continue. */
  private *pass(range: ByteRange): Generator<undefined, number> {
    const before = this.done;
    const signatures = driversFor(this.disk.formatOptions)
      .flatMap((driver) => driver.signatures)
      .filter(({ type }) => this.byType.has(type));
    const progress = (done: number): void => {
      this.done = before + done;
      this.tick();
    };
    for (const hit of scanSteps(this.disk.source, { range, signatures, progress, report: this.options.report })) {
      const volume = hit && this.follow(hit);
      if (volume && !volume.mending && holds(volume, hit.offset)) {
        return Math.ceil((volume.offset + volume.size) / SECTOR) * SECTOR;
      }
      yield;
    }
    return endOf(range);
  }

  private follow(hit: ScanHit): LostVolume | undefined {
    const evidence = this.byType.get(hit.type);
    if (!evidence) return undefined;
    const { driver, hits, votes } = evidence;
    if (driver.rescue!.rebuild && hits.length < MAX_HITS_KEPT) hits.push(hit);
    for (const offset of unlessRefused(() => driver.rescue!.startsOf(this.disk.source, hit)) ?? []) {
      const earlier = votes.get(offset) ?? 0;
      votes.set(offset, earlier + 1);
      const candidate = earlier === 0 && this.candidate(driver, offset);
      const volume = candidate && (confirm(candidate) ?? confirmFromBackup(candidate));
      if (!volume) continue;
      this.found.push(volume);
      return volume;
    }
    return undefined;
  }

  private *rebuild({ driver, hits, votes }: Evidence): Generator<undefined> {
    const unexplained = this.disk.allVolumes.filter(isUnexplained).map(({ offset }) => offset);
    const voted = [...votes].sort((a, b) => b[1] - a[1]).map(([offset]) => offset);
    // Unexplained partitions with hits of this format are always tried, however many other rebuilds have failed.
    let failed = 0;
    for (const offset of new Set([...voted, ...unexplained])) {
      if (failed >= MAX_FAILED_REBUILDS && !unexplained.includes(offset)) continue;
      const candidate = this.candidate(driver, offset);
      const siblings = this.found.filter(({ format }) => format === driver.format);
      if (!candidate || siblings.some((volume) => holds(volume, offset))) continue;
      const own = hits
        .filter((hit) => hit.offset >= offset && hit.offset < offset + candidate.source.size)
        .filter((hit) => !siblings.some((volume) => holds(volume, hit.offset)))
        .map((hit) => ({ ...hit, offset: hit.offset - offset }));
      if (own.length === 0) continue;
      const overlay = unlessRefused(() => driver.rescue!.rebuild!(candidate.source, own, this.tick));
      const volume = overlay && confirm(candidate, overlay);
      if (volume) this.found.push(volume);
      else failed++;
      yield;
    }
  }

  /** Gives undefined if the offset lies outside the disk, or if a known volume starts there. */
  private candidate(driver: Driver, offset: number): Candidate | undefined {
    const { allVolumes, source, formatOptions } = this.disk;
    const volumeInfo = allVolumes.find((each) => each.offset === offset);
    const known = (volumeInfo && !isUnexplained(volumeInfo)) || this.found.some((volume) => volume.offset === offset);
    if (known || offset < 0 || offset >= source.size) return undefined;
    return {
      ...formatOptions,
      driver,
      offset,
      source: sliceSource(source, offset, volumeInfo?.partition && volumeInfo.size),
    };
  }

  /**
   * Whether a volume is really a disk image that another lost volume holds as a file. Such a file may be fragmented, so
   * it should be read only through the outer volume.
   */
  private isFileOfAnother(inner: LostVolume): boolean {
    return this.found.some((outer) => {
      if (outer === inner || !holds(outer, inner.offset)) return false;
      const driver = driversFor(outer)[0]!;
      const source = patchedSource(sliceSource(this.disk.source, outer.offset), outer.mending?.patches);
      const first = { offset: inner.offset - outer.offset, length: 1 };
      return unlessRefused(() => [...driver.mount(source, { report: () => undefined }).freeRanges(first)].length === 0);
    });
  }
}

/**
 * Looks for volumes in the unexplained parts of a disk, by the magic numbers of their structures. It yields undefined
 * wherever the caller may pause, and at the end yields the volumes in order. `VolumeSystem.adopt` opens one.
 */
export function findLost(disk: VolumeSystem, options: PassOptions = {}): Generator<LostVolume | undefined> {
  return new LostVolumeSearch(disk, options).run();
}

/** Finds the lost volumes, and adds them to the disk's list of volumes. */
export function adoptLost(disk: VolumeSystem, options?: PassOptions): LostVolume[] {
  const volumes = [...findLost(disk, options)].filter((volume) => volume !== undefined);
  for (const volume of volumes) disk.adopt(volume);
  return volumes;
}
