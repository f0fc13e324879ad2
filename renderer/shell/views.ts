import Binary from '@lucide/svelte/icons/binary';
import Folder from '@lucide/svelte/icons/folder';
import Grid3x3 from '@lucide/svelte/icons/grid-3x3';
import History from '@lucide/svelte/icons/history';
import ListTree from '@lucide/svelte/icons/list-tree';
import ScanSearch from '@lucide/svelte/icons/scan-search';
import type { Component } from 'svelte';
import type { ViewName } from '../../shared/ipc';
import FilesView from '../files/FilesView.svelte';
import HexView from '../hex/HexView.svelte';
import HistoryView from '../history/HistoryView.svelte';
import MapView from '../map/MapView.svelte';
import RecoverView from '../recover/RecoverView.svelte';
import type { ViewProps } from '../state/view.svelte';
import StructuresView from '../structures/StructuresView.svelte';

interface Tab {
  label: string;
  icon: Component<{ size?: number }>;
  view: Component<ViewProps>;
}

export const TABS: Record<ViewName, Tab> = {
  files: { label: 'Files', icon: Folder, view: FilesView },
  hex: { label: 'Hex', icon: Binary, view: HexView },
  structures: { label: 'Structures', icon: ListTree, view: StructuresView },
  map: { label: 'Map', icon: Grid3x3, view: MapView },
  history: { label: 'History', icon: History, view: HistoryView },
  recover: { label: 'Recover', icon: ScanSearch, view: RecoverView },
};
