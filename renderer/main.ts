import { mount } from 'svelte';
import App from './shell/App.svelte';
import { workspace } from './state/workspace.svelte';
import './theme.css';

void workspace.start();
mount(App, { target: document.body });
