export * from './authoring';
