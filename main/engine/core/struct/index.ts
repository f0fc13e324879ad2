export * from './bytes';
export * from './field';
export * from './record';
