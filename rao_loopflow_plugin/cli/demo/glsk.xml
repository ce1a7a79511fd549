<?xml version="1.0" encoding="UTF-8"?>
<GSKDocument>
  <GSKTimeInterval v="2026-01-07T23:00Z/2026-01-08T23:00Z"/>
  <GSKSeries>
    <TimeSeriesIdentification v="BE"/>
    <BusinessType v="Z02" share="100"/>
    <Area v="10YBE----------2" codingScheme="A01"/>
    <AutoGSK_Block>
      <GSK_Name v="BE"/>
      <TimeInterval v="2026-01-07T23:00Z/2026-01-08T23:00Z"/>
      <AutoNodes><NodeName v="BNORTH11"/></AutoNodes>
      <AutoNodes><NodeName v="BSOUTH11"/></AutoNodes>
    </AutoGSK_Block>
  </GSKSeries>
  <GSKSeries>
    <TimeSeriesIdentification v="DE"/>
    <BusinessType v="Z02" share="100"/>
    <Area v="10YCB-GERMANY--8" codingScheme="A01"/>
    <AutoGSK_Block>
      <GSK_Name v="DE"/>
      <TimeInterval v="2026-01-07T23:00Z/2026-01-08T23:00Z"/>
      <AutoNodes><NodeName v="DNORTH11"/></AutoNodes>
      <AutoNodes><NodeName v="DMID__11"/></AutoNodes>
      <AutoNodes><NodeName v="DSOUTH11"/></AutoNodes>
    </AutoGSK_Block>
  </GSKSeries>
  <GSKSeries>
    <TimeSeriesIdentification v="FR"/>
    <BusinessType v="Z02" share="100"/>
    <Area v="10YFR-RTE------C" codingScheme="A01"/>
    <AutoGSK_Block>
      <GSK_Name v="FR"/>
      <TimeInterval v="2026-01-07T23:00Z/2026-01-08T23:00Z"/>
      <AutoNodes><NodeName v="FNORTH11"/></AutoNodes>
      <AutoNodes><NodeName v="FEAST_11"/></AutoNodes>
    </AutoGSK_Block>
  </GSKSeries>
  <GSKSeries>
    <TimeSeriesIdentification v="NL"/>
    <BusinessType v="Z02" share="100"/>
    <Area v="10YNL----------L" codingScheme="A01"/>
    <AutoGSK_Block>
      <GSK_Name v="NL"/>
      <TimeInterval v="2026-01-07T23:00Z/2026-01-08T23:00Z"/>
      <AutoNodes><NodeName v="NEAST_11"/></AutoNodes>
      <AutoNodes><NodeName v="NWEST_11"/></AutoNodes>
    </AutoGSK_Block>
  </GSKSeries>
</GSKDocument>
