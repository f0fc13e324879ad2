import type { VolumeRef } from '../../shared/requests';
import { edit, messageOf } from '../state/api';
import type { Session } from '../state/session.svelte';
import type { CellStore } from './cells';

export interface CleanerOutcome {
  kind: 'done' | 'failed' | 'off';
  message: string;
  /** The map before cleaning. */
  before?: CellStore;
}

/** Runs the volume's cleaner, and keeps the outcome for as long as it still describes the map. */
export class Cleaning {
  policy: string | undefined = $state();
  running = $state(false);
  /** Whether the map from before cleaning is shown. */
  showingBefore = $state(false);
  private last: { outcome: CleanerOutcome; volume?: VolumeRef; generation: number } | undefined = $state.raw();

  constructor(private readonly session: () => Session) {}

  get outcome(): CleanerOutcome | undefined {
    const { volume, generation, editing } = this.session();
    const { last } = this;
    if (!last || last.volume !== volume || last.generation !== generation) return undefined;
    return last.outcome.kind === 'off' && editing ? undefined : last.outcome;
  }

  get chosenPolicy(): string | undefined {
    const policies = this.session().volumeInfo?.can.cleanPolicies ?? [];
    return (policies.find(({ key }) => key === this.policy) ?? policies[0])?.key;
  }

  async run(before: CellStore | undefined): Promise<void> {
    const session = this.session();
    const { volume } = session;
    if (this.running || !volume) return;
    const tell = (outcome: CleanerOutcome): void =>
      void (this.last = { outcome, volume, generation: session.generation });
    this.dismiss();
    if (!session.volumeInfo?.can.edits.includes('clean'))
      return tell({ kind: 'failed', message: 'This volume has no cleaner.' });
    if (volume.at !== undefined)
      return tell({ kind: 'failed', message: 'A mounted point is read-only. Clean the live tree.' });
    if (!session.editing) return tell({ kind: 'off', message: 'Cleaning writes to the image. Turn editing on first.' });
    this.running = true;
    try {
      const result = await edit('clean', { image: volume.image, volume: volume.volume, policy: this.chosenPolicy });
      if (result) tell({ kind: 'done', message: result.message, before });
    } catch (error) {
      tell({ kind: 'failed', message: messageOf(error), before });
    } finally {
      this.running = false;
    }
  }

  dismiss(): void {
    this.last = undefined;
    this.showingBefore = false;
  }
}
