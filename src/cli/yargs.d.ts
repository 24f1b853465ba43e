import 'yargs';

// The published types lack this method of yargs 18.
declare module 'yargs' {
  interface Argv {
    usageConfiguration(configuration: { 'hide-types': boolean }): this;
  }
}
