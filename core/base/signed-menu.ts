/** Whether a report's stick shows the signed menu, and not the loader's, while Secure Boot is on. */
export function hasSignedMenu(report: { secureBoot: readonly { menu?: string }[] }): boolean {
  return report.secureBoot.some(({ menu }) => menu === 'signed');
}
