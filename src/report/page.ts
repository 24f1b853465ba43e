/** The shell of an HTML report: one file, which draws itself from its data and may load nothing. */
import { createHash } from 'node:crypto';
import { toJson } from './terminal';

const escapeHtml = (text: string): string => text.replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);

export function htmlPage(title: string, data: object, { assets }: typeof import('page:*')): string {
  const { script, style, licences } = assets;
  const digest = createHash('sha256').update(script).digest('base64');
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'sha256-${digest}'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeHtml(title)}</title>
<style>${style}</style>
</head>
<body>
<noscript>This report needs JavaScript.</noscript>
<script id="data" type="application/json">${toJson(data, 0).replaceAll('<', '\\u003c')}</script>
<script>${script}</script>
<template id="licences">${escapeHtml(licences)}</template>
</body>
</html>
`;
}
