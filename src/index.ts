export * from './refactor';
export { checkFixtures } from './library/fixtures';
export { type Message, migrate, type MigrateOptions, type Migration } from './library/migrate';
