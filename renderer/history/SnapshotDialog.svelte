<script lang="ts">
  import type { VolumeRef } from '../../shared/requests';
  import { edit } from '../state/api';
  import FormDialog from '../ui/FormDialog.svelte';

  const { volume, onclose }: { volume: VolumeRef; onclose: () => void } = $props();

  let name = $state('');
  let refusal = $state<string>();
</script>

<FormDialog
  title="Take a snapshot"
  action="Take snapshot"
  disabled={name.trim() === ''}
  submit={async () => (await edit('createSnapshot', { ...volume, name: name.trim() })) !== null}
  bind:refusal
  {onclose}
>
  <p>A snapshot keeps the live tree as it is now, whatever is edited or cleaned later.</p>
  <input class="input" aria-label="Name" placeholder="Name" aria-invalid={!!refusal} data-initial bind:value={name} />
</FormDialog>
