<script lang="ts" module>
  const LABELS = { none: 'None', json: 'JSON', csv: 'CSV', xml: 'DFXML' };
</script>

<script lang="ts" generics="Kind extends keyof typeof LABELS">
  interface Props {
    kinds: Kind[];
    chosen: Kind;
    /** Describes what the manifest records for each file. */
    lists: string;
  }

  let { kinds, chosen = $bindable(), lists }: Props = $props();
</script>

<div>
  <div class="choices" role="radiogroup" aria-label="Manifest">
    <strong>Manifest</strong>
    {#each kinds as value (value)}
      <label class="check"><input type="radio" name="manifest" {value} bind:group={chosen} />{LABELS[value]}</label>
    {/each}
  </div>
  <p class="muted">A list of each file’s {lists}.</p>
</div>

<style>
  .choices {
    display: flex;
    gap: 16px;
    margin-bottom: 4px;
  }

  strong {
    font-weight: 600;
  }
</style>
