import type { PlacedPart, VolumeOverview } from '../../../../shared/answers';
import { onDevice } from '../../../../shared/devices';
import type { MapCell, NodeKey } from '../../../../shared/model';
import type { QueryRequests, VolumeRef } from '../../../../shared/requests';
import { attempt, StrataError } from '../../../engine/core/errors';
import { Lru } from '../../../engine/core/lru';
import type { UsageMap } from '../../../engine/fs/api/driver';
import { nodeKey } from '../../../engine/fs/api/node';
import { walk, type Entry } from '../../../engine/fs/api/walk';
import type { Mounted } from '../mounted';
import type { Reader } from '../reader';
import { place } from './files';

const keyOf = ({ volume, at }: VolumeRef): string => JSON.stringify([volume, at]);

/** Finds paths by node key. It walks the tree once, and only as far as the questions so far have needed. */
class PathIndex {
  private readonly paths: Map<NodeKey, string>;
  private readonly rest: Iterator<Entry, void>;

  constructor({ volume: { root }, report }: Mounted) {
    this.paths = new Map([[nodeKey(root), '/']]);
    this.rest = walk({ path: '/', node: root }, { report, all: true });
  }

  pathOf(key: NodeKey): string | undefined {
    while (!this.paths.has(key)) {
      const { done, value } = this.rest.next();
      if (done) break;
      if (!this.paths.has(nodeKey(value.node))) this.paths.set(nodeKey(value.node), value.path);
    }
    return this.paths.get(key);
  }
}

/** The usage maps of an image's volumes, with offsets counted from the start of their devices. */
export class Maps {
  private readonly maps = new Lru<string, UsageMap[]>(8);
  private readonly indexes = new Lru<string, PathIndex>(2);

  constructor(private readonly reader: Reader) {}

  layouts(ref: VolumeRef): VolumeOverview['maps'] {
    return this.all(ref).map((map) => {
      const { key, title, count, metrics, marks, chain } = map;
      return { key, title, count, metrics, marks, ...(chain && { chain }), ...(map.parts && { hasParts: true }) };
    });
  }

  cells(request: QueryRequests['mapCells']): MapCell[] {
    const { volumeInfo, report } = this.reader.mount(request);
    const map = this.named(request);
    let end = 0;
    return Array.from({ length: Math.max(0, Math.min(request.count, map.count - request.start)) }, (_, index) => {
      // A cell that cannot be read keeps its place, with no figures and no bytes.
      const unknown = Object.fromEntries(map.metrics.map(({ key }) => [key, null]));
      const cell = attempt(report, map.title, () => map.cell(request.start + index)) ?? {
        offset: end,
        length: 0,
        label: 'Unreadable',
        values: unknown,
      };
      end = cell.offset + cell.length;
      return { ...cell, offset: volumeInfo.offset + cell.offset, ...onDevice(volumeInfo.device) };
    });
  }

  parts(request: QueryRequests['cellParts']): PlacedPart[] {
    const mounted = this.reader.mount(request);
    const map = this.named(request);
    if (request.cell >= map.count) throw new StrataError(`this map has no cell ${request.cell}`, 'ENOENT');
    const index = this.indexes.fetch(keyOf(request), () => new PathIndex(mounted));
    return (map.parts?.(request.cell) ?? []).map((part) => ({
      ...place(mounted, part),
      blocks: part.blocks.map((block) => {
        const key = block.fileKey ?? block.file;
        const path = key === undefined ? undefined : index.pathOf(key);
        return { ...place(mounted, block), ...(path !== undefined && { path }) };
      }),
    }));
  }

  private all(ref: VolumeRef): UsageMap[] {
    return this.maps.fetch(keyOf(ref), () => {
      const { volume, report } = this.reader.mount(ref);
      return attempt(report, 'usage', () => volume.maps()) ?? [];
    });
  }

  private named(ref: VolumeRef & { map: string }): UsageMap {
    const map = this.all(ref).find(({ key }) => key === ref.map);
    if (!map) throw new StrataError(`this volume has no map called "${ref.map}"`, 'ENOENT');
    return map;
  }
}
