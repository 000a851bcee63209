<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="image/x-photo-cd">
    <magic priority="60"><match type="string" offset="2048" value="PCD_IPI"/></magic>
  </mime-type>
  <mime-type type="application/x-nrg">
    <comment>Nero disc image</comment>
    <generic-icon name="media-optical"/>
    <glob pattern="*.nrg"/>
  </mime-type>
  <mime-type type="application/x-ccd">
    <comment>CloneCD disc image</comment>
    <generic-icon name="media-optical"/>
    <magic priority="60"><match type="string" offset="0" value="[CloneCD]"/></magic>
    <glob pattern="*.ccd"/>
  </mime-type>
  <mime-type type="application/x-mds">
    <comment>Alcohol disc image</comment>
    <generic-icon name="media-optical"/>
    <magic priority="60"><match type="string" offset="0" value="MEDIA DESCRIPTOR"/></magic>
    <glob pattern="*.mds"/>
  </mime-type>
</mime-info>
