<script lang="ts">
  import { jobs } from '../state/jobs.svelte';
  import JobRow from './JobRow.svelte';

  const newestFirst = $derived([...jobs.listed].reverse());
</script>

<section data-pane aria-label="Jobs">
  <ul>
    {#each newestFirst as job (job.status.id)}<JobRow {job} />{/each}
  </ul>
</section>

<style>
  section {
    flex: none;
    max-height: 30%;
    overflow: hidden auto;
    background: var(--panel);
  }
</style>
