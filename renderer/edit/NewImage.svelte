<script lang="ts">
  import { formatSize } from '../../shared/text';
  import { host } from '../state/api';
  import { resource } from '../state/resource.svelte';
  import { exactSize } from '../ui/format';
  import FormDialog from '../ui/FormDialog.svelte';
  import { parseSize } from './validate';

  const { onclose }: { onclose: () => void } = $props();

  const id = $props.id();
  const formats = resource(() => host('imageFormats', {}));
  let chosen = $state(0);
  /** The size that the user typed. Until then it is undefined, and the format's usual size is shown. */
  let typed = $state<string>();
  let label = $state('');
  let fromFolder = $state(false);
  let picked = $state<Record<string, number | boolean | undefined>>({});

  const format = $derived(formats.value?.[chosen]);
  const sizeText = $derived(typed ?? (format ? formatSize(format.sizes.usual) : ''));
  const size = $derived(parseSize(sizeText));
  const sizeError = $derived.by(() => {
    if (!format) return undefined;
    if (size === undefined) return 'Give a size such as 128M or 1.5 GiB.';
    return size < format.sizes.min ? `This format needs at least ${formatSize(format.sizes.min)}.` : undefined;
  });
  const mistake = $derived(formats.error ?? (formats.value && !format ? 'No format can be made' : undefined));

  async function submit(): Promise<boolean> {
    if (!format || size === undefined) return false;
    const settings = Object.fromEntries(
      format.settings.flatMap(({ key }) => (picked[key] ? [[key, picked[key]]] : [])),
    );
    return (await host('newImage', { format: format.format, size, label, settings, fromFolder })) !== null;
  }
</script>

<FormDialog
  title="New image"
  width={460}
  action={fromFolder ? 'Choose the folder…' : 'Create…'}
  working="Creating…"
  outlasts
  disabled={!format || !!sizeError}
  {mistake}
  {submit}
  {onclose}
>
  <div class="fields">
    <label for="{id}-format">Format</label>
    <select id="{id}-format" class="input" bind:value={chosen} onchange={() => (picked = {})}>
      {#each formats.value ?? [] as { title }, value (value)}<option {value}>{title}</option>{/each}
    </select>
    <label for="{id}-size">Size</label>
    <input
      id="{id}-size"
      class="input"
      aria-invalid={!!sizeError}
      aria-describedby="{id}-hint"
      data-initial
      bind:value={() => sizeText, (text) => (typed = text)}
    />
    <p id="{id}-hint" class="hint muted" role={sizeError ? 'alert' : undefined}>
      {sizeError ?? (size === undefined ? '\u00a0' : exactSize(size))}
    </p>
    <label for="{id}-label">Label</label>
    <input id="{id}-label" class="input" placeholder="Optional" maxlength="4096" bind:value={label} />
    {#each format?.settings ?? [] as { key, label: name, choices } (key)}
      {#if choices}
        <label for="{id}-{key}">{name}</label>
        <select id="{id}-{key}" class="input" bind:value={() => picked[key] ?? 0, (value) => (picked[key] = value)}>
          <option value={0}>Automatic</option>
          {#each choices as value (value)}<option {value}>{value}</option>{/each}
        </select>
      {:else}
        <label class="check">
          <input type="checkbox" bind:checked={() => !!picked[key], (on) => (picked[key] = on)} />{name}
        </label>
      {/if}
    {/each}
    <label class="check"><input type="checkbox" bind:checked={fromFolder} />Fill it from a folder</label>
  </div>
</FormDialog>

<style>
  .fields {
    display: grid;
    grid-template-columns: auto minmax(0, 1fr);
    align-items: center;
    gap: 10px 14px;
  }

  .hint,
  .check {
    grid-column: 2;
  }

  .hint {
    margin-top: -7px;
    font-size: 11.5px;
  }
</style>
