<!-- The heading of a sortable column. -->
<script lang="ts">
  import ChevronDown from '@lucide/svelte/icons/chevron-down';
  import ChevronUp from '@lucide/svelte/icons/chevron-up';

  interface Props {
    label: string;
    /** Undefined while another column sorts the list. */
    descending?: boolean;
    numeric?: boolean;
    onclick: () => void;
  }

  const { label, descending, numeric = false, onclick }: Props = $props();
  const order = $derived(descending === undefined ? '' : descending ? ', descending' : ', ascending');
</script>

<button class:numeric class:sorted={descending !== undefined} aria-label="Sort by {label}{order}" {onclick}>
  <span class="clip">{label}</span>
  {#if descending}<ChevronDown size={12} />{:else if descending === false}<ChevronUp size={12} />{/if}
</button>

<style>
  button {
    display: flex;
    align-items: center;
    gap: 3px;
    width: 100%;
    height: var(--row);
    color: var(--muted);
    font-size: 11.5px;
  }

  .numeric {
    flex-direction: row-reverse;
  }

  button:hover,
  .sorted {
    color: var(--text);
  }
</style>
