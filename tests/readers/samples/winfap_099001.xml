<?xml version="1.0" encoding="UTF-8"?>
<FEHCDROMExportedDescriptors version="2.0">
<CatchmentDescriptors grid="GB" x="216670" y="771280">
<CatchmentCentroid grid="GB" x="217000" y="772000"/>
<area>21.5</area><saar>1200</saar><rmed_1h>9.5</rmed_1h><urbloc1990>NaN</urbloc1990>
</CatchmentDescriptors>
</FEHCDROMExportedDescriptors>
