import { checkSignatures } from '../../shared/signatures/file';
import { host, messageOf } from '../state/api';
import { notices } from '../state/notices.svelte';

const PAUSE_MS = 400;

/** The user's signature file. What is typed is saved at the next pause, mistakes and all, so that nothing is lost. */
class Signatures {
  shown = $state(false);
  /** Typed and not yet saved. It outlasts the dialog if saving fails. */
  unsaved: string | undefined = $state();
  failure: string | undefined = $state();
  private timer?: ReturnType<typeof setTimeout>;

  /** Read anew each time, since another program may edit the file. `text` is null if there is none. */
  async read(): Promise<{ text: string | null; path: string }> {
    const file = await host('readSignatures', {});
    return { ...file, text: this.unsaved ?? file.text };
  }

  change(text: string): void {
    this.unsaved = text;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => void this.save(), PAUSE_MS);
  }

  async save(): Promise<void> {
    clearTimeout(this.timer);
    const text = this.unsaved;
    if (text === undefined) return;
    try {
      await host('saveSignatures', { text });
      if (this.unsaved === text) this.unsaved = undefined;
      this.failure = undefined;
    } catch (error) {
      this.failure = messageOf(error);
      if (!this.shown) notices.show(this.failure, 'Your signatures were not saved');
    }
  }

  close(): void {
    this.shown = false;
    void this.save();
  }

  /** The text for a scan. Undefined if it will not do: a scan without it would miss files and not say so. */
  async forScan(): Promise<string | undefined> {
    const text = (await this.read().catch(notices.fail))?.text;
    if (text === undefined) return undefined;
    const mistake = checkSignatures(text ?? '').problems.find(({ severity }) => severity === 'error');
    if (!mistake) return text ?? '';
    notices.show(`Line ${mistake.line} of your signatures has a mistake.`, 'The scan did not start');
    this.shown = true;
    return undefined;
  }
}

export const signatures = new Signatures();
