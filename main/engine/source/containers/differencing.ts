import { printable } from '../../../../shared/text';
import { StrataError } from '../../errors';
import type { Source } from '../source';
import type { ContainerContext } from './container';

export interface Parent {
  source: Source;
  path: string;
}

/** Paths in these formats are mostly written by Windows. */
export function portablePath(path: string): string {
  return path.replaceAll('\\', '/');
}

/** Opens the first of `paths` that is there and has one of the `identities` that the child recorded. */
export function openParent(context: ContainerContext, paths: string[], identities: string[]): Parent {
  const named = [...new Set(paths.filter(Boolean).map(portablePath))];
  if (named.length === 0) throw new StrataError('it holds only changes to a parent, and does not name it', 'EIO');
  const present = named.filter((path) => context.hasSibling(path));
  let refusal: StrataError | undefined;
  // With none there, the attempt on the first gives the error that names it.
  for (const path of present.length > 0 ? present : named) {
    const { source, identity } = context.parent(path);
    if (identity !== undefined && identities.includes(identity)) return { source, path };
    refusal ??= new StrataError(
      `"${printable(path)}" is not the parent that it was made from, or has been changed since: its identity is ` +
        `${identity ?? 'missing'}, not ${printable(identities.join(' or '))}; put the original parent in its place`,
      'EINVAL',
    );
  }
  throw refusal!;
}
