<script lang="ts">
  import { parseHex, type Parsed } from '../../shared/field-value';
  import type { ByteRange } from '../../shared/model';
  import { MAX_PATTERN_LENGTH } from '../../shared/limits';
  import { formatHex, plural, printable } from '../../shared/text';
  import { claimRefusal } from '../edit/refusal';
  import Dialog from '../ui/Dialog.svelte';
  import { capitalise } from '../ui/format';
  import { asHex } from './glyphs';

  interface Props {
    range: ByteRange;
    onfill: (pattern: Uint8Array) => Promise<void>;
    onclose: () => void;
  }

  const { range, onfill, onclose }: Props = $props();
  const PREVIEW = 14;

  let form: HTMLFormElement;
  let kind = $state<'hex' | 'text'>('hex');
  let text = $state('00');
  let refused = $state<string>();
  let busy = $state(false);

  const { bytes: pattern, error } = $derived.by((): Parsed => {
    const parsed = kind === 'hex' ? parseHex(text) : { bytes: new TextEncoder().encode(text) };
    const tooLong = parsed.bytes && parsed.bytes.length > MAX_PATTERN_LENGTH;
    return tooLong ? { error: `A pattern takes up to ${plural(MAX_PATTERN_LENGTH, 'byte')}.` } : parsed;
  });
  const close = (): void => form?.closest('dialog')?.close();

  function preview(bytes: Uint8Array): string {
    const first = Uint8Array.from({ length: Math.min(PREVIEW, range.length) }, (_, at) => bytes[at % bytes.length]!);
    return asHex(first) + (range.length > PREVIEW ? ' …' : '');
  }

  async function onsubmit(event: SubmitEvent): Promise<void> {
    event.preventDefault();
    if (busy || !pattern?.length) return;
    busy = true;
    await onfill(pattern).then(close, (refusal: unknown) => (refused = claimRefusal(refusal)));
    busy = false;
  }
</script>

<Dialog title="Fill {plural(range.length, 'byte')} at {formatHex(range.offset)}" width={400} {onclose}>
  <form class="form" bind:this={form} {onsubmit} oninput={() => (refused = undefined)}>
    <div>
      <select class="input" aria-label="Pattern as" bind:value={kind}>
        <option value="hex">Hex</option>
        <option value="text">UTF-8</option>
      </select>
      <input
        class="input mono"
        aria-label="Pattern to repeat"
        aria-invalid={!!error}
        spellcheck="false"
        data-initial
        bind:value={text}
        onfocus={(event) => event.currentTarget.select()}
      />
    </div>
    {#if error ?? refused}
      <p role="alert">{printable(capitalise(error ?? refused ?? ''))}</p>
    {:else}
      <p class="muted" class:mono={pattern?.length}>
        {pattern?.length ? preview(pattern) : 'Type a pattern to repeat.'}
      </p>
    {/if}
    <footer>
      <button class="button" type="button" onclick={close}>Cancel</button>
      <button class="button primary" disabled={!pattern?.length || busy}>Fill</button>
    </footer>
  </form>
</Dialog>

<style>
  div {
    display: flex;
    gap: 6px;
  }

  input {
    flex: 1;
  }

  p {
    line-height: 18px;
  }
</style>
