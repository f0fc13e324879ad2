import type { VolumeInfo } from '../../../../shared/model';
import type { Signature } from '../../core/signature';
import type { VolumeSystem } from '../../graph/volume-system';
import { carvers } from '../scan/carvers';
import { Claims } from './claims';
import { STATES } from './deleted-file';
import type { Found } from './found';
import type { RecoverOptions } from './options';
import { Overlay } from './overlay';
import { isPresent, mountForRecovery, type RecoveryVolume } from './volumes';

/** What the phases of a recovery on one device share. */
export class RecoveryContext {
  readonly signatures: readonly Signature[];
  readonly quick?: boolean;
  readonly claims: Claims;
  /** Reports the progress again, so that long work can be cancelled. */
  readonly tick = (): void => this.options.progress?.(this.done, this.options.range?.length ?? this.disk.size);
  /** How far the current phase has come, in bytes of the device. */
  done = 0;
  private readonly mountedVolumes = new Map<VolumeInfo, RecoveryVolume | undefined>();

  constructor(
    readonly disk: VolumeSystem,
    readonly options: RecoverOptions,
  ) {
    this.signatures = options.signatures ?? carvers;
    this.quick = options.quick;
    this.claims = new Claims(new Overlay(disk, disk.volumes.filter(isPresent)));
  }

  mount(volumeInfo: VolumeInfo): RecoveryVolume | undefined {
    if (!this.mountedVolumes.has(volumeInfo)) {
      this.mountedVolumes.set(volumeInfo, mountForRecovery(this.disk, volumeInfo, this.tick));
    }
    return this.mountedVolumes.get(volumeInfo);
  }

  /** Gives undefined for a result that the options filter out. */
  ifWanted(found: Found): Found | undefined {
    const { freeOnly, path: isWantedPath, states = STATES, minSize = 0, maxSize = Infinity } = this.options;
    const { state, size, path } = found.file;
    if (freeOnly && found.allocation !== 'free') return undefined;
    if (isWantedPath && (path === undefined || !isWantedPath(path))) return undefined;
    return states.includes(state) && size >= minSize && size <= maxSize ? found : undefined;
  }
}
