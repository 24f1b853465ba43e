// A Jest reporter that fails the run if a test was skipped. CI installs every program, so there a skip is a fault.
module.exports = class NoSkips {
  skipped = [];

  onTestResult(_test, { testResults }) {
    for (const { status, fullName } of testResults) if (status === 'pending') this.skipped.push(fullName);
  }

  onRunComplete() {
    if (this.skipped.length > 0) console.error(`Skipped, with LUASHIFT_TEST_ALL set:\n  ${this.skipped.join('\n  ')}`);
  }

  getLastError() {
    return this.skipped.length > 0 ? new Error('tests were skipped') : undefined;
  }
};
