<script lang="ts">
  import { parseHex, type Parsed } from '../../shared/field-value';
  import type { ByteRange } from '../../shared/model';
  import { MAX_PATTERN_LENGTH } from '../../shared/limits';
  import { formatHex, plural } from '../../shared/text';
  import FormDialog from '../ui/FormDialog.svelte';
  import { asHex } from './glyphs';

  interface Props {
    range: ByteRange;
    onfill: (pattern: Uint8Array) => Promise<void>;
    onclose: () => void;
  }

  const { range, onfill, onclose }: Props = $props();
  const PREVIEW = 14;

  let kind = $state<'hex' | 'text'>('hex');
  let text = $state('00');

  const { bytes: pattern, error } = $derived.by((): Parsed => {
    const parsed = kind === 'hex' ? parseHex(text) : { bytes: new TextEncoder().encode(text) };
    const tooLong = parsed.bytes && parsed.bytes.length > MAX_PATTERN_LENGTH;
    return tooLong ? { error: `A pattern takes up to ${plural(MAX_PATTERN_LENGTH, 'byte')}.` } : parsed;
  });

  function preview(bytes: Uint8Array): string {
    const first = Uint8Array.from({ length: Math.min(PREVIEW, range.length) }, (_, at) => bytes[at % bytes.length]!);
    return asHex(first) + (range.length > PREVIEW ? ' …' : '');
  }
</script>

<FormDialog
  title="Fill {plural(range.length, 'byte')} at {formatHex(range.offset)}"
  action="Fill"
  disabled={!pattern?.length}
  mistake={error}
  submit={() => onfill(pattern!)}
  {onclose}
>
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
  {#snippet note()}
    <p class="muted" class:mono={pattern?.length}>{pattern?.length ? preview(pattern) : 'Type a pattern to repeat.'}</p>
  {/snippet}
</FormDialog>

<style>
  div {
    display: flex;
    gap: 6px;
  }

  input {
    flex: 1;
  }
</style>
