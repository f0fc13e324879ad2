/* Finds the volume that `--inside` means, which may lie in layers or in a snapshot of the outer image. */

import { keepToOneThread } from '../engine/core/threads/opening-record';
import { chooseFileSystem, outerCandidates } from '../engine/graph/choose';
import type { OuterMount } from '../engine/graph/disk-image';
import { mountOnDisk, onlyVolumeOf } from '../engine/graph/inside';
import { graphOf } from './layers';
import type { OriginFlags } from './origin';

function outerMount({ member, parent, raid, passphraseFile, keyFile, header }: OriginFlags): OuterMount {
  return (outer, origin) => {
    const { volume, at } = origin;
    const graph = graphOf(outer, { member, parent, raid, passphraseFile, keyFile, header, volume }, true);
    if (graph.sets.length === 0 && (at === undefined || outer.snapshots.length === 0))
      return mountOnDisk(outer, origin);
    const onDisk = outerCandidates(graph);
    const candidates = onDisk.length > 0 ? onDisk : graph.innerVolumes.filter(({ format }) => format !== null);
    const chosen = (volume === undefined && onlyVolumeOf(candidates, origin)) || chooseFileSystem(graph, { volume });
    // Worker threads reopen the image from its origin alone, which does not describe layers.
    if (at !== undefined || !onDisk.includes(chosen) || outer.volumes.length !== onDisk.length) keepToOneThread();
    return { volume: graph.mount(chosen, at).volume, close: () => graph.close() };
  };
}

/** Returns one `OuterMount` for each `--inside` flag. */
export function outerMountsOf(flags: OriginFlags): OuterMount[] {
  return (flags.inside ?? []).map(() => outerMount(flags));
}
