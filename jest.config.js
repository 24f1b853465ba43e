const tsconfig = { target: 'es2023', module: 'commonjs', isolatedModules: true, esModuleInterop: true, rootDir: '.' };

module.exports = {
  roots: ['<rootDir>/__tests__', '<rootDir>/src', '<rootDir>/transforms'],
  testMatch: ['**/*.test.ts'],
  transform: { '\\.ts$': ['ts-jest', { tsconfig, diagnostics: false }] },
  testTimeout: 120_000,
};
