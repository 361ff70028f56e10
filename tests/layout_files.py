"""Small PAGE XML and ALTO files."""


def page_xml(content, attributes="", image="p.png", size=(8, 6)):
    return f"""<PcGts xmlns="http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15">
<Page imageFilename="{image}" imageWidth="{size[0]}" imageHeight="{size[1]}" {attributes}>
{content}</Page></PcGts>"""


def alto_xml(content, image="p.png", size=(8, 6), unit="pixel", pages=(1,)):
    layout = "".join(
        f'<Page WIDTH="{size[0]}" HEIGHT="{size[1]}" PHYSICAL_IMG_NR="{number}">{content}</Page>'
        for number in pages
    )
    return f"""<alto xmlns="http://www.loc.gov/standards/alto/ns-v4#">
<Description><MeasurementUnit>{unit}</MeasurementUnit>
<sourceImageInformation><fileName>{image}</fileName></sourceImageInformation></Description>
<Layout>{layout}</Layout></alto>"""


PAGE_XML = page_xml(
    """<TextRegion orientation="1">
<TextLine id="l1"><Coords points="0,0 8,0 8,3"/><TextEquiv><Unicode>whole</Unicode></TextEquiv>
 <Word id="w1"><Coords><Point x="1" y="0"/><Point x="4" y="0"/><Point x="4" y="3"/></Coords>
  <TextEquiv index="2"><Unicode>second</Unicode></TextEquiv>
  <TextEquiv index="1"><Unicode>A &amp; B</Unicode></TextEquiv></Word>
 <Word id="w2"/></TextLine>
<TextLine id="l2"><Coords points="0,3 8,3 8,6 0,6"/>
 <TextEquiv><Unicode>no words</Unicode></TextEquiv></TextLine>
<TextLine id="l3"><Baseline points="0,2 8,2"/></TextLine>
</TextRegion>
<TableRegion><TableCell id="cell"><Coords points="0,0 8,0 8,6 0,6"/>
 <TextEquiv><PlainText>no lines</PlainText><Unicode/></TextEquiv></TableCell></TableRegion>""",
    image="C:\\scans\\p.tif",
)
ALTO_XML = alto_xml(
    """<TextBlock ROTATION="0">
<TextLine ID="l1" BASELINE="10,25 60,25">
 <String ID="s1" CONTENT="one" HPOS="10" VPOS="0" WIDTH="30" HEIGHT="30"/><SP/>
 <String CONTENT="two" HPOS="40" VPOS="0" WIDTH="20" HEIGHT="30"/></TextLine>
<TextLine ID="l2"><Shape><Polygon POINTS="0 30 80 30 80 60"/></Shape>
 <String CONTENT="a line"/></TextLine>
</TextBlock>
<TextBlock HPOS="0" VPOS="0" WIDTH="80" HEIGHT="60"/><TextBlock ID="nowhere"/>""",
    size=(80, 60),
    unit="mm10",
)
