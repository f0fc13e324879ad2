/* Makes a readable device from the layout of a logical volume. */

import { printable } from '../../../../shared/text';
import { damage } from '../../core/errors';
import { raiseDoubt } from '../../core/read-doubt';
import type { Source } from '../../core/source';
import type { MappedDevice, OpenContext } from '../api';
import type { Layout, LvmTable } from './layout';
import { linearTarget } from './targets/linear';
import { MirrorTarget } from './targets/mirror';
import { raidTarget } from './targets/raid';
import { snapshotTarget } from './targets/snapshot';
import { stripedTarget } from './targets/striped';
import {
  liftExtent,
  memberTarget,
  sourceOf,
  unreadableTarget,
  zeroTarget,
  type Target,
  type TargetContext,
} from './targets/target';
import { thinTarget } from './targets/thin';

function unverifiedTarget(inner: Target, warn: () => void): Target {
  return {
    readInto(offset: number, bytes: Uint8Array): void {
      inner.readInto(offset, bytes);
      warn();
    },
    toParent: (range) => inner.toParent(range),
    fromParent: (range) => inner.fromParent(range),
    footprint: (range) => inner.footprint(range),
  };
}

function makeTarget(layout: Layout, context: TargetContext, member: (index: number) => Target): Target {
  switch (layout.kind) {
    case 'member':
      return member(layout.member);
    case 'zero':
      return zeroTarget;
    case 'unreadable':
      return unreadableTarget(layout.reason);
    case 'unverified':
      return unverifiedTarget(context.open(layout.layout), () => context.warn(layout.reason));
    case 'linear':
      return linearTarget(layout, context);
    case 'striped':
      return stripedTarget(layout, context);
    case 'mirror':
      return new MirrorTarget(layout, context);
    case 'raid':
      return raidTarget(layout, context);
    case 'snapshot':
      return snapshotTarget(layout, context);
    case 'thin':
      return thinTarget(layout, context);
  }
}

export function openLogicalVolume(
  { name, size, layout, members }: LvmTable,
  parents: readonly Source[],
  { verify, report }: Pick<OpenContext, 'verify' | 'report'>,
): MappedDevice {
  const opened = new Map<Layout, Target>();
  const where = `logical volume "${printable(name)}"`;
  const warned = new Set<string>();
  const member = (index: number): Target => memberTarget(members.indexOf(index), parents[members.indexOf(index)]!);
  const context: TargetContext = {
    verify,
    report: ({ severity, where, what }) => report({ severity, where, what }),
    open(each: Layout): Target {
      if (!opened.has(each)) opened.set(each, makeTarget(each, context, member));
      return opened.get(each)!;
    },
    warn(what: string): void {
      raiseDoubt(`${where}: ${what}`);
      if (!warned.has(what)) report(damage(what, where));
      warned.add(what);
    },
  };
  const target = context.open(layout);
  return {
    source: sourceOf(target, size),
    toParent: (range) => target.toParent(range),
    *fromParent(range) {
      for (const extent of target.fromParent(range)) yield* liftExtent(extent, { offset: 0, length: size, start: 0 });
    },
    overhead: (range) => [...opened.values()].flatMap((each) => [...(each.overhead?.(range) ?? [])]),
    footprint: () => [...target.footprint({ offset: 0, length: size })],
  };
}
