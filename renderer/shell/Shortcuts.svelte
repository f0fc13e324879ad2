<script lang="ts">
  import { VIEWS } from '../../shared/ipc';
  import Dialog from '../ui/Dialog.svelte';
  import { byPlatform, MODIFIER as MOD } from '../ui/keys';
  import Section from '../ui/Section.svelte';
  import { TABS } from './views';

  const GROUPS: Record<string, [action: string, keys: string][]> = {
    Images: [
      ['Open', `${MOD} O`],
      ['Open as RAID', `${MOD} Shift L`],
      ['New', `${MOD} N`],
      ['Close', `${MOD} W`],
      ['Next image', 'Ctrl Tab'],
      ['Previous image', 'Ctrl Shift Tab'],
      ['Scan for files', `${MOD} Shift R`],
      ['Edit signatures', `${MOD} Shift T`],
      ['Check the volume', `${MOD} Shift K`],
      ['Compute hashes', `${MOD} Shift H`],
    ],
    Views: [
      ...VIEWS.map((name, index): [string, string] => [TABS[name].label, `${MOD} ${index + 1}`]),
      ['Back', byPlatform('⌘ [', 'Alt ←')],
      ['Forward', byPlatform('⌘ ]', 'Alt →')],
      ['Sidebar', `${MOD} B`],
      ['Inspector', `${MOD} I`],
      ['Next pane', 'F6'],
      ['Problems', 'F8'],
      ['Context menu', 'Shift F10'],
    ],
    Files: [
      ['Open', 'Enter'],
      ['Toggle the large preview', 'Space'],
      ['Parent folder', 'Backspace'],
      ['Filter', `${MOD} F`],
      ['Search subfolders too', 'Enter'],
      ['Extend the selection', 'Shift ↑ ↓'],
      ['Add or remove one', 'Ctrl Space'],
      ['Select all', `${MOD} A`],
      ['Copy paths', `${MOD} C`],
      ['Export', `${MOD} E`],
      ['Open as an image', `${MOD} Shift O`],
      ['Show versions', `${MOD} Shift Y`],
      ['Hidden files', byPlatform('⌘ Shift .', 'Ctrl H')],
    ],
    Structures: [
      ['Follow a pointer, or show in Hex', 'Enter'],
      ['Copy the value', `${MOD} C`],
      ['Edit the field', 'F2'],
    ],
    Editing: [
      ['Turn on or off', `${MOD} Shift E`],
      ['Add files', `${MOD} Shift A`],
      ['New folder', `${MOD} Shift N`],
      ['Edit the text', 'F4'],
      ['Rename', 'F2'],
      ['Move', `${MOD} Shift M`],
      ['Delete', 'Delete'],
      ['Save the text', `${MOD} S`],
      ['Undo a staged edit', `${MOD} Z`],
      ['Redo it', `${MOD} Shift Z`],
      ['Review and commit', `${MOD} Shift D`],
      ['Take a snapshot', `${MOD} Shift S`],
    ],
    History: [
      ['Mount a point', 'Enter'],
      ['Pin it to compare with', 'Space'],
      ['Go to a point or a date', `${MOD} F`],
      ['Unmount, in the sidebar', 'Delete'],
    ],
    Hex: [
      ['Go to an offset', `${MOD} G`],
      ['Find', `${MOD} F`],
      ['Next match', 'F3'],
      ['Previous match', 'Shift F3'],
      ['Select the field', 'Space'],
      ['Show it in Structures', 'Enter'],
      ['Copy', `${MOD} C`],
      ['Copy as text', `${MOD} Shift C`],
      ['Save the selection', `${MOD} E`],
      ['Type in the other column', 'Tab'],
      ['Paste over', `${MOD} V`],
      ['Fill', 'Delete'],
    ],
    Map: [
      ['Zoom in or out', '+ −'],
      ['Fit the window', '0'],
      ['Open or close a segment', 'Enter Esc'],
    ],
    Recover: [
      ['Toggle the large preview', 'Enter'],
      ['Add or remove one', 'Space'],
      ['Export', `${MOD} E`],
    ],
  };

  const { onclose }: { onclose: () => void } = $props();
</script>

<Dialog title="Keyboard shortcuts" width={1200} {onclose}>
  <!-- svelte-ignore a11y_no_noninteractive_tabindex -->
  <div class="columns" role="region" aria-label="Shortcuts" tabindex="0" data-initial>
    {#each Object.entries(GROUPS) as [title, shortcuts] (title)}
      <div class="group">
        <Section {title}>
          <dl>
            {#each shortcuts as [action, keys] (action)}
              <dt>{action}</dt>
              <dd>
                {#each keys.split(' ') as key (key)}<kbd>{key}</kbd>{/each}
              </dd>
            {/each}
          </dl>
        </Section>
      </div>
    {/each}
  </div>
</Dialog>

<style>
  .columns {
    columns: 270px;
    outline: 0;
  }

  .group {
    break-inside: avoid;
  }

  dl {
    display: grid;
    grid-template-columns: 1fr auto;
    align-items: start;
    gap: 2px 5px;
  }

  dd {
    display: flex;
    justify-content: end;
    gap: 3px;
  }
</style>
