// What every map has: its look in light and dark, the names of towns, buttons that frame it, and use by keyboard.
function addMapControls(map, options) {
    const frame = map.getContainer();
    const style = document.createElement("style");
    style.textContent = `
        .leaflet-container { background: ${options.sea}; cursor: crosshair; border-radius: 8px; font: 11px sans-serif }
        .leaflet-container:focus-visible { outline: 2px solid #0072B2; outline-offset: -2px }
        .leaflet-container:focus-visible::after { content: "+"; position: absolute; inset: 50% auto auto 50%;
            transform: translate(-50%, -50%); font-size: 28px; color: #D55E00; z-index: 700; pointer-events: none }
        .town { white-space: nowrap; color: #26323C; text-shadow: 0 0 2px #fff, 0 0 2px #fff, 0 0 3px #fff }
        .town::before { content: "▪ "; font-size: 9px }
        .number { font: bold 12px/22px sans-serif; text-align: center; color: #1F2D3A }
        .frame svg { width: 16px; vertical-align: middle; fill: none; stroke: #000; stroke-width: 1.6 }
        .dark.leaflet-container { background: #101C27 }
        .dark .leaflet-land-pane, .dark .leaflet-tile-pane { filter: invert(0.92) hue-rotate(180deg) }
        .dark .leaflet-relief-pane { filter: brightness(0.42) saturate(0.7) contrast(1.25) }
        .dark .leaflet-streams-pane { filter: brightness(1.35) }
        .dark .leaflet-reaches-pane { filter: brightness(1.5) drop-shadow(0 0 1px #fff8) }
        .dark .town { color: #EEF2F5; text-shadow: 0 0 2px #000, 0 0 2px #000, 0 0 3px #000 }`;
    document.head.append(style);

    function followTheme() {
        const page = window.parent.document.querySelector(".stApp");
        const red = page && parseInt(getComputedStyle(page).backgroundColor.split("(")[1]);
        frame.classList.toggle("dark", red < 128);
    }
    followTheme();
    window.addEventListener("message", followTheme);

    frame.setAttribute("role", "application");
    frame.setAttribute("aria-label", "Map. Arrow keys move it, and Enter picks the point at its centre.");
    frame.addEventListener("keydown", event => {
        if (event.key === "Enter" && event.target === frame) {
            map.fire("click", {latlng: map.getCenter().clone(), originalEvent: event});
        }
    });

    const home = [map.getCenter(), map.getZoom()];
    const buttons = [["M2 8 8 2l6 6M4 7v7h8V7", "Show the whole network", () => map.setView(...home)]];
    if (options.framing) buttons.push(["M2 6V2h4M10 2h4v4M14 10v4h-4M6 14H2v-4", "Frame the catchment", frameTheSite]);
    const bar = L.control({position: "topleft"});
    bar.onAdd = () => {
        const box = L.DomUtil.create("div", "leaflet-bar");
        for (const [outline, title, act] of buttons) {
            const button = Object.assign(L.DomUtil.create("a", "frame", box), {href: "#", title});
            button.innerHTML = `<svg viewBox="0 0 16 16" aria-hidden="true"><path d="${outline}"/></svg>`;
            button.setAttribute("role", "button");
            button.setAttribute("aria-label", title);
            L.DomEvent.on(button, "click", L.DomEvent.stop).on(button, "click", act);
        }
        L.DomEvent.disableClickPropagation(box);
        return box;
    };
    bar.addTo(map);

    function frameTheSite() {
        map.eachLayer(layer => {
            if (layer instanceof L.GeoJSON && layer.options.pane === "site" && layer.getBounds().isValid()) {
                map.fitBounds(layer.getBounds(), {padding: [25, 25], maxZoom: 13});
            }
        });
    }

    // The largest towns in view are named first, and a name is left out if it would crowd another.
    const labels = L.layerGroup().addTo(map);
    let towns = [];
    function nameTowns() {
        labels.clearLayers();
        if (options.tilesName && frame.querySelector(".leaflet-tile-loaded")) return;
        const view = map.getBounds(), size = map.getSize(), taken = [];
        for (const [name, lat, lon] of towns) {
            if (taken.length >= size.x * size.y / 16000) break;
            if (!view.contains([lat, lon])) continue;
            const at = map.latLngToContainerPoint([lat, lon]);
            const room = L.bounds(at.subtract([22, 18]), at.add([6 * name.length + 28, 18]));
            if (taken.some(other => other.intersects(room))) continue;
            taken.push(room);
            const text = Object.assign(document.createElement("span"), {textContent: name});
            const icon = L.divIcon({html: text, className: "town", iconSize: null, iconAnchor: [2, 8]});
            L.marker([lat, lon], {icon, interactive: false, keyboard: false, pane: "towns"}).addTo(labels);
        }
    }
    fetch(options.towns).then(reply => reply.json()).then(found => { towns = found; nameTowns(); });
    map.on("moveend", nameTowns);
    map.on("layeradd", event => event.layer instanceof L.TileLayer && event.layer.on("load", nameTowns));
    map.attributionControl.setPrefix(false).addAttribution(options.credit);
}
