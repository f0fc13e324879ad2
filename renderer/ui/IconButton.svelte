<script lang="ts">
  import type { Component } from 'svelte';
  import type { HTMLButtonAttributes } from 'svelte/elements';

  interface Props extends HTMLButtonAttributes {
    icon: Component<{ size?: number }>;
    /** The button's name for screen readers, which is also its tooltip. */
    label: string;
  }

  const { icon: Icon, label, ...rest }: Props = $props();
</script>

<button class="icon-button" title={label} aria-label={label} {...rest}><Icon size={15} /></button>
