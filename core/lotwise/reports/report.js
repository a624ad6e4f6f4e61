// Draws the charts that are visible. An item's charts wait until the item is chosen.
function drawCharts() {
  const page = getComputedStyle(document.body);
  for (const box of document.querySelectorAll(".chart:not(.js-plotly-plot)")) {
    if (box.closest("[hidden]")) continue;
    const chart = JSON.parse(box.nextElementSibling.textContent);
    chart.layout.font = { color: page.color, family: page.fontFamily, size: 13 };
    Object.assign(chart.layout.hoverlabel, { bgcolor: page.backgroundColor, font: { color: page.color } });
    chart.layout.modebar = { bgcolor: "rgba(0,0,0,0)", color: "#8A8F98", activecolor: page.color };
    Plotly.newPlot(box, chart.data, chart.layout, { responsive: true, displaylogo: false, showSendToCloud: false });
  }
}

for (const choice of document.querySelectorAll("select")) {
  const show = () => {
    choice.parentElement.querySelectorAll(":scope > section").forEach((part, k) => {
      part.hidden = k !== choice.selectedIndex;
    });
    drawCharts();
  };
  choice.addEventListener("change", show);
  show();
}
drawCharts();
