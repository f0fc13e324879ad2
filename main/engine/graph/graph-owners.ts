import { deviceTitle, onDevice } from '../../../shared/devices';
import type { Allocation, ByteRange, Location, Owner, StructurePath } from '../../../shared/model';
import { noProgress, type Progress } from '../core/progress';
import { endOf, intersect } from '../core/ranges';
import { setTitle } from './choose';
import type { DeviceGraph } from './device-graph';
import { layerRecords, layerRegions } from './layer-structures';
import { overheadIn, translateUp, type Translation } from './locations';
import { filled, metadataIn, Ownership } from './owners';
import type { LayerSet } from './plan';

/** A member is followed upwards this much at a time, since a striped one has a translation for every chunk. */
const WINDOW = 16 * 1024 * 1024;

/** Who owns which bytes of any device. A byte in a member of a set belongs to whatever owns it further up. */
export class GraphOwnership {
  private readonly byDevice = new Map<string | undefined, Ownership>();

  constructor(private readonly graph: DeviceGraph) {}

  /** Covers all of a location in offset order, as `Ownership.owners` does. Each owner is a part of that location. */
  *owners(location: Location, progress: Progress = noProgress): Generator<Owner> {
    const { device } = location;
    for (const { range, set } of this.partsOf(location)) {
      const owners = set
        ? this.memberOwners(set, { ...range, ...onDevice(device) }, progress)
        : this.ownershipOf(device).owners(range, progress);
      for (const owner of owners) yield device === undefined ? owner : { ...owner, device };
    }
  }

  /** The decoded records on the location's own device that overlap it. */
  *records(location: Location, progress: Progress = noProgress): Generator<StructurePath> {
    if (this.graph.graphOf(location.device) !== this.graph) return;
    yield* this.ownershipOf(location.device).records(location, progress);
    yield* layerRecords(this.graph, location);
  }

  /** Whether a byte is in use, judged on the highest device that shows it. It builds no index. */
  allocationAt(place: Pick<Location, 'device' | 'offset'>): Allocation {
    const location = { ...onDevice(place.device), offset: place.offset, length: 1 };
    if (!this.partsOf(location)[0]?.set) return this.ownershipOf(place.device).allocationAt(place.offset);
    const [above] = translateUp(this.graph, location);
    if (above) return this.allocationAt(above.to);
    return layerRegions(this.graph, location).length > 0 ? 'live' : 'unknown';
  }

  private ownershipOf(device: string | undefined): Ownership {
    if (!this.byDevice.has(device)) this.byDevice.set(device, new Ownership(this.graph.system(device)));
    return this.byDevice.get(device)!;
  }

  /** Cuts a location where members start and end. A mirror's member that reads as a volume is left to that volume. */
  private partsOf(location: Location): { range: ByteRange; set?: LayerSet }[] {
    const graph = this.graph.graphOf(location.device);
    const { volumes } = graph.system(location.device);
    const inMembers = graph.sets.flatMap((set) =>
      set.members.flatMap((member) => {
        const range = member.device === location.device && intersect(member, location);
        const isVolume = !member.misleading && volumes.some(({ offset }) => intersect(member, { offset, length: 1 }));
        return range && !isVolume ? { range, set } : [];
      }),
    );
    const parts: { range: ByteRange; set?: LayerSet }[] = [];
    let offset = location.offset;
    const fillTo = (end: number): void => {
      if (end > offset) parts.push({ range: { offset, length: end - offset } });
    };
    for (const part of inMembers.sort((a, b) => a.range.offset - b.range.offset)) {
      if (part.range.offset < offset) continue;
      fillTo(part.range.offset);
      parts.push(part);
      offset = endOf(part.range);
    }
    fillTo(endOf(location));
    return parts;
  }

  private *memberOwners(set: LayerSet, location: Location, progress: Progress): Generator<Owner> {
    const isReadable = set.state === 'open' || set.state === 'degraded';
    const label = isReadable
      ? `No volume of the ${setTitle(set)} uses this`
      : `Part of the ${set.state} ${setTitle(set)}`;
    const unclaimed = (gap: ByteRange): Owner[] => [{ ...gap, kind: 'unknown', label }];
    for (let offset = location.offset; offset < endOf(location); offset += WINDOW) {
      const window = { ...location, offset, length: Math.min(WINDOW, endOf(location) - offset) };
      const metadata = metadataIn(window, [...layerRegions(this.graph, window), ...overheadIn(this.graph, window)]);
      const claims = [...metadata, ...translateUp(this.graph, window)];
      const startOf = (claim: Owner | Translation): number => ('from' in claim ? claim.from : claim).offset;
      claims.sort((a, b) => startOf(a) - startOf(b));
      yield* filled(window, this.ownersOfClaims(claims, progress), unclaimed);
    }
  }

  private *ownersOfClaims(claims: readonly (Owner | Translation)[], progress: Progress): Generator<Owner> {
    for (const claim of claims) {
      if ('from' in claim) yield* this.ownersAbove(claim, progress);
      else yield claim;
    }
  }

  private *ownersAbove({ from, to }: Translation, progress: Progress): Generator<Owner> {
    const title = deviceTitle(this.graph.device(to.device)!.spec);
    for (const { device, ...owner } of this.owners(to, progress)) {
      const above = owner.above ?? { device: device!, offset: owner.offset, length: owner.length };
      const label = owner.above || owner.kind === 'file' ? owner.label : `${owner.label}, on ${title}`;
      yield { ...owner, label, offset: from.offset + owner.offset - to.offset, above };
    }
  }
}
