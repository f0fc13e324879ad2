import { printable } from '../../../shared/text';
import { StrataError } from '../../engine/core/errors';
import { originName } from '../../engine/graph/origin';
import { ChangeDetector, tryStat } from '../../engine/io/sources/change-detector';
import { identityOf } from '../identity';
import { CHANGED, type ImageSpec } from '../protocol';

function checkIdentity({ path, identity }: ImageSpec['files'][number]): string {
  const stats = tryStat(path);
  if (identityOf(path, stats) === identity) return path;
  if (!stats) throw new StrataError(`"${printable(path)}" has been moved or deleted; put it back to go on`, 'ENOENT');
  throw new StrataError(`"${printable(path)}" is no longer the file that was opened; open it again`, 'ESTALE');
}

/** The `ChangeDetector` of an image in the window. Its files must be those that were opened, and a change is an error. */
export class ImageChangeDetector extends ChangeDetector {
  constructor(private readonly spec: ImageSpec) {
    super(spec.files.map(checkIdentity));
  }

  /** Throws unless the image is still in the state that `stamp` names. */
  check(stamp = this.stamp): void {
    if (stamp === this.stamp && !this.changed) return;
    const name = printable(originName(this.spec.origin));
    const advice = 'so what was read may mix old and new; try again when that has ended';
    throw new StrataError(`another program wrote to ${name} meanwhile, ${advice}`, CHANGED);
  }
}
