import { checkSignatures } from '../../shared/signatures/file';
import { host, messageOf } from '../state/api';
import { notices } from '../state/notices.svelte';

const PAUSE_MS = 400;

/** The user's signature file. Text is saved when typing pauses, even if it has errors, so that nothing is lost. */
class Signatures {
  shown = $state(false);
  /** Text that has been typed but not yet saved. If saving fails, it is kept after the dialog closes. */
  unsaved: string | undefined = $state();
  failure: string | undefined = $state();
  private timer?: ReturnType<typeof setTimeout>;

  /** Reads the file on every call, because another program may edit it. `text` is null if there is no file. */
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

  /**
   * Returns the text to use for a scan, or undefined if it is unreadable or has errors. The scan must not start then,
   * because it would silently miss files.
   */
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
