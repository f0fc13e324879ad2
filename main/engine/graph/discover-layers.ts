/* Discovery: probes each device for members, groups them into sets, opens what it can, and repeats on the results. */

import { deviceTitle, onDevice, type LayerSetInfo } from '../../../shared/devices';
import type { Problem } from '../../../shared/model';
import { CancelledError, note, StrataError } from '../core/errors';
import { noProgress, type Progress } from '../core/progress';
import type { Assembly } from '../layers/api';
import { layers } from '../layers/registry';
import { loadLayer } from './device';
import type { DeviceStore } from './device-store';
import { findMembers, type LocatedMember } from './find-members';
import { holdsKnownData, isAt, placesFor, type HeaderFile } from './header-files';
import type { Numbering } from './numbering';
import type { DeviceSpec, LayerSet } from './plan';
import type { VolumeSystem } from './volume-system';

/** A device can be crafted that holds itself. Real stacks are at most five layers deep. */
export const MAX_LAYER_DEPTH = 12;
/** Each device is probed by every driver and has a cache of its own. Snapshots cost nothing until they are opened. */
export const MAX_DEVICES = 1024;

export interface DiscoveryOptions {
  /**
   * Asked for passphrases and key files when a locked set is met, and again after each answer that did not open it.
   * It gives undefined to leave the set locked.
   */
  askSecrets?(set: LayerSetInfo): readonly Uint8Array[] | undefined;
  /** For opening further disks, and for the derivation of keys unless `unlockProgress` is given. */
  progress?: Progress;
  /** For the derivation of keys. It gets the milliseconds spent on the current try, and an estimate of their total. */
  unlockProgress?: Progress;
  /** Ignores a header that fits nothing. A snapshot or a nested image need not hold the data of every header file. */
  headersAreOptional?: boolean;
}

interface Attempt {
  members: LocatedMember[];
  assembly: Assembly;
  problems: Problem[];
  wrongPassphrase?: true;
}

function setKeyOf({ type, header, location }: LocatedMember): string {
  return `${type}:${header.setId ?? `${location.device ?? ''}+${location.offset}`}`;
}

function refusal(type: string, reason: string): Assembly {
  return { state: 'unsupported', title: `${type} layer`, name: '', reason, details: [], devices: [] };
}

export class LayerDiscovery {
  private sets: LayerSet[] = [];
  /** The header files whose data has not been found yet. */
  private readonly unplaced: Set<HeaderFile>;
  /** The sets that have not been opened, by key. More of their members may turn up inside other sets. */
  private readonly waiting = new Map<string, LocatedMember[]>();
  private readonly attempts = new Map<string, Attempt>();
  private readonly depths = new Map<string | undefined, number>();

  constructor(
    private readonly store: DeviceStore,
    private readonly deviceIds: Numbering,
    private readonly options: DiscoveryOptions,
    private readonly headerFiles: readonly HeaderFile[] = [],
  ) {
    this.unplaced = new Set(headerFiles);
  }

  /** Adds every device that it finds to the store. */
  run(): LayerSet[] {
    for (const system of this.store.systems) this.probe(system);
    this.openWaiting();
    this.openDetached();
    return this.sets;
  }

  private openWaiting(): void {
    for (let key = this.nextSet(); key !== undefined; key = this.nextSet()) {
      const attempt = this.attemptOf(key);
      this.waiting.delete(key);
      this.attempts.delete(key);
      const id = this.freeId(key);
      this.add(id, this.unlock(id, attempt));
    }
  }

  /** A header that matches no header on the image is unlocked first. Its data is then found by decrypting with it. */
  private openDetached(): void {
    const idOf = ({ type, header }: HeaderFile): string => this.freeId(`${type}:${header.headerId}`);
    const placesOf = (file: HeaderFile): LocatedMember[] => placesFor(file, this.store.systems, this.sets);
    const fitsOf = (file: HeaderFile): Attempt[] =>
      placesOf(file)
        .map((member) => this.assemble([member]))
        .filter(({ members, assembly }) => holdsKnownData(members[0]!, assembly, this.store.keys));
    const unlocked = new Map<HeaderFile, Attempt>();
    while (this.unplaced.size > 0) {
      const files = [...this.unplaced];
      for (const file of files.filter((each) => !unlocked.has(each))) {
        const [largest] = placesOf(file);
        if (largest) unlocked.set(file, this.unlock(idOf(file), this.assemble([largest])));
      }
      const file = files.find((each) => fitsOf(each).length > 0) ?? files[0]!;
      this.unplaced.delete(file);
      const fits = fitsOf(file);
      for (const attempt of fits.length > 0 ? fits : this.bestGuess(file, placesOf(file), unlocked.get(file))) {
        const { location } = attempt.members[0]!;
        this.sets = this.sets.filter(({ members }) => !members.some((member) => isAt(member, location)));
        this.add(idOf(file), attempt);
      }
      this.openWaiting();
    }
  }

  /** What becomes of a header under which no place shows known data. It may still be locked. */
  private bestGuess(file: HeaderFile, places: LocatedMember[], unlocked: Attempt | undefined): Attempt[] {
    if (this.options.headersAreOptional) return [];
    const free = places.filter(
      ({ location }) => !this.sets.some(({ members }) => members.some((each) => isAt(each, location))),
    );
    if (unlocked && places.length > 0 && unlocked.assembly.state !== 'open') {
      return [{ ...unlocked, members: [free[0] ?? places[0]!] }];
    }
    if (free.length !== 1) {
      this.store.root.report(note('this header fits no partition or device of the image', file.name));
      return [];
    }
    const attempt = this.assemble(free);
    attempt.problems.push(note('it decrypts to nothing known, so this header may belong to other data', file.name));
    return [attempt];
  }

  /** A backup that the user gave takes the place of the header that it was made of. */
  private withBackup(member: LocatedMember): LocatedMember {
    const { type, header } = member;
    const file = this.headerFiles.find((each) => each.type === type && each.header.headerId === header.headerId);
    if (!file) return member;
    this.unplaced.delete(file);
    return { ...member, header: file.header };
  }

  private probe(system: VolumeSystem): void {
    const spec = this.store.spec(system.device);
    const name = spec ? (spec.parents.length > 0 ? deviceTitle(spec) : spec.name) : 'the image';
    for (const member of findMembers(system, name)) {
      const key = setKeyOf(member);
      this.waiting.set(key, [...(this.waiting.get(key) ?? []), this.withBackup(member)]);
      this.attempts.delete(key);
    }
    this.adoptMembers();
  }

  /** Moves each member that does not know its set to the waiting set that lists it. */
  private adoptMembers(): void {
    for (const [key, members] of this.waiting) {
      for (const adopted of members.flatMap(({ type, header }) => header.adopts?.map((id) => `${type}:${id}`) ?? [])) {
        if (adopted === key || !this.waiting.has(adopted)) continue;
        members.push(...this.waiting.get(adopted)!);
        this.waiting.delete(adopted);
        this.attempts.delete(adopted);
        this.attempts.delete(key);
      }
    }
  }

  /**
   * A set that lacks members goes last, since another set may hold them. Among those, lower layers go first, and then
   * the sets that give devices.
   */
  private nextSet(): string | undefined {
    const keys = [...this.waiting.keys()];
    const stateOf = (key: string): string => this.attemptOf(key).assembly.state;
    const rankOf = (key: string): number => layers.findIndex(({ type }) => type === this.waiting.get(key)![0]!.type);
    const isEmpty = (key: string): number => Number(this.attemptOf(key).assembly.devices.length === 0);
    return (
      keys.find((key) => !['degraded', 'incomplete'].includes(stateOf(key))) ??
      keys.sort((a, b) => rankOf(a) - rankOf(b) || isEmpty(a) - isEmpty(b))[0]
    );
  }

  private attemptOf(key: string): Attempt {
    if (!this.attempts.has(key)) this.attempts.set(key, this.assemble(this.waiting.get(key)!));
    return this.attempts.get(key)!;
  }

  private depthOf(members: readonly LocatedMember[]): number {
    return 1 + Math.max(...members.map(({ location }) => this.depths.get(location.device) ?? 0));
  }

  private assemble(members: LocatedMember[]): Attempt {
    const { type } = members[0]!;
    const problems: Problem[] = [];
    const report = (problem: Problem, member = 0): void => {
      const { device, offset } = members[member]!.location;
      const at = problem.offset === undefined ? {} : { offset: offset + problem.offset, ...onDevice(device) };
      problems.push({ ...problem, ...at });
    };
    const assembly = this.unlessRefused(type, () => {
      if (this.depthOf(members) > MAX_LAYER_DEPTH)
        throw new StrataError(`layers nest more than ${MAX_LAYER_DEPTH} deep`);
      const result = loadLayer(type).assemble(members, { keys: this.store.keys, report });
      const count = result.devices.filter(({ snapshot }) => !snapshot).length;
      if (this.store.systems.length + count > MAX_DEVICES)
        throw new StrataError(`the image would have more than ${MAX_DEVICES} devices`);
      return result;
    });
    return { members, assembly, problems };
  }

  /** A set that cannot be read must not keep the rest of the image from opening. */
  private unlessRefused(type: string, assemble: () => Assembly): Assembly {
    try {
      return assemble();
    } catch (error) {
      if (!(error instanceof StrataError) || error instanceof CancelledError) throw error;
      return refusal(type, error.message);
    }
  }

  /** A copy of a set can lie inside the original, and is then met after the original has been opened. */
  private freeId(key: string): string {
    let id = key;
    while (this.sets.some((set) => set.id === id)) id += '+';
    return id;
  }

  private add(id: string, attempt: Attempt): void {
    const { wrongPassphrase } = attempt;
    this.sets.push({ ...this.describe(id, attempt), ...(wrongPassphrase && { wrongPassphrase }) });
    for (const spec of this.specsOf(id, attempt)) {
      this.depths.set(spec.id, this.depthOf(attempt.members));
      const system = this.store.add(spec);
      if (system) this.probe(system);
    }
  }

  private unlock(id: string, attempt: Attempt): Attempt {
    const { askSecrets, progress = noProgress, unlockProgress = progress } = this.options;
    const { assembly, members } = attempt;
    let tried: { wrongPassphrase?: true } = {};
    while (assembly.unlock) {
      const candidates = askSecrets?.({ ...this.describe(id, attempt), ...tried });
      if (!candidates) break;
      let found: ReturnType<NonNullable<Assembly['unlock']>>;
      const failure = this.unlessRefused(members[0]!.type, () => {
        found = assembly.unlock!(candidates, unlockProgress);
        return assembly;
      });
      if (failure !== assembly) {
        return { ...attempt, assembly: { ...assembly, state: failure.state, reason: failure.reason } };
      }
      if (found) {
        this.store.keys[found.id] = found.key;
        return this.assemble(members);
      }
      tried = { wrongPassphrase: true };
    }
    return { ...attempt, ...tried };
  }

  private describe(id: string, { members, assembly, problems }: Attempt): LayerSet {
    const { title, name, state, reason, details, staleMembers = [] } = assembly;
    const locations = members.map(({ location, header }, index) =>
      header.isWholeCopy && !staleMembers.includes(index) ? location : { ...location, misleading: true as const },
    );
    const { type } = members[0]!;
    return { id, type, title, name, state, ...(reason && { reason }), members: locations, details, problems };
  }

  private specsOf(set: string, { members, assembly }: Attempt): DeviceSpec[] {
    const { device: root } = this.store.root;
    const idOf = (key: string): string => `${root ? `${root}/` : ''}${this.deviceIds.numberOf(`${set}/${key}`)}`;
    const snapshotCounts = new Map<string, number>();
    const snapshotIdOf = (key: string): string => {
      snapshotCounts.set(key, (snapshotCounts.get(key) ?? 0) + 1);
      return `${idOf(key)}@${snapshotCounts.get(key)}`;
    };
    return assembly.devices.map(({ key, name, size, members: used, table, snapshot }) => ({
      id: snapshot ? snapshotIdOf(snapshot.of) : idOf(key),
      type: members[0]!.type,
      name,
      size,
      parents: used.map((index) => {
        const { device, offset, length } = members[index]!.location;
        return { ...onDevice(device), offset, length };
      }),
      set,
      key,
      table,
      ...(snapshot && { snapshot: { ...snapshot, of: idOf(snapshot.of) } }),
    }));
  }
}
