import 'yargs';

// The published types lack this method.
declare module 'yargs' {
  interface Argv {
    usageConfiguration(configuration: { 'hide-types': boolean }): this;
  }
}
