import { defineConfig } from "@playwright/test";
import { launchOptions } from "./tests/support/chromium.ts";

// Tests wait on events, so these limits only end one that has hung. They allow for a very busy machine.
export default defineConfig({
  outputDir: "build/test-results",
  timeout: 300_000,
  expect: { timeout: 120_000 },
  workers: 1,
  forbidOnly: Boolean(process.env.CI),
  reporter: "list",
  projects: [
    { name: "node", testDir: "tests/node" },
    { name: "browser", testDir: "tests/browser", use: { launchOptions } },
  ],
});
