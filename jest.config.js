const tsconfig = { target: 'es2023', module: 'commonjs', isolatedModules: true, esModuleInterop: true, rootDir: '.' };

module.exports = {
  roots: ['<rootDir>/__tests__', '<rootDir>/src', '<rootDir>/transforms'],
  testMatch: ['**/*.test.ts'],
  transform: { '\\.ts$': ['ts-jest', { tsconfig, diagnostics: false }] },
  reporters: ['default', ...(process.env.LUASHIFT_TEST_ALL ? ['<rootDir>/__tests__/support/no-skips.js'] : [])],
  testTimeout: 120_000,
};
