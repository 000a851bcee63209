package imagefile

import (
	"bytes"
	"encoding/xml"
	"strings"
	"time"
)

const xmpStart = "<?xpacket begin=\"\ufeff\" " +
	"id=\"W5M0MpCehiHzreSzNTczkc9d\"?>\n" + `<x:xmpmeta xmlns:x="adobe:ns:meta/">
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description rdf:about=""
 xmlns:dc="http://purl.org/dc/elements/1.1/"
 xmlns:exif="http://ns.adobe.com/exif/1.0/"
 xmlns:tiff="http://ns.adobe.com/tiff/1.0/"
 xmlns:xmp="http://ns.adobe.com/xap/1.0/"
 xmlns:xmpRights="http://ns.adobe.com/xap/1.0/rights/"
 xmlns:pcdfs="urn:pcdfs:xmp:1.0/"`

const xmpEnd = "</rdf:Description>\n</rdf:RDF>\n</x:xmpmeta>\n<?xpacket end=\"w\"?>"

// xmpExtension is more XML for the packet's one description.
type xmpExtension struct{ attributes, elements string }

func (m *Metadata) xmp() []byte { return m.xmpWith(xmpExtension{}) }

func (m *Metadata) xmpWith(more xmpExtension) []byte {
	b := bytes.NewBuffer(append(make([]byte, 0, 2048), xmpStart...))
	if len(m.Keyword) > 0 {
		b.WriteString("\n" + ` xmlns:lr="http://ns.adobe.com/lightroom/1.0/"`)
	}
	b.WriteString(more.attributes + ">\n" + more.elements)
	element := func(name, before, value, after string) {
		if value != "" {
			b.WriteString("<" + name + ">" + before)
			_ = xml.EscapeText(b, []byte(value)) // writing to a Buffer cannot fail
			b.WriteString(after + "</" + name + ">\n")
		}
	}
	simple := func(name, value string) { element(name, "", value, "") }
	translatable := func(name, value string) {
		element(name, `<rdf:Alt><rdf:li xml:lang="x-default">`, value, "</rdf:li></rdf:Alt>")
	}
	if !m.Digitised.IsZero() {
		when := m.Digitised.UTC().Format(time.RFC3339)
		if !m.TakenIsDay {
			simple("xmp:CreateDate", when)
		}
		simple("exif:DateTimeDigitized", when)
	}
	if m.TakenIsDay {
		simple("exif:DateTimeOriginal", m.Taken.Format("2006-01-02T15:04:05"))
	} else if !m.Taken.IsZero() {
		simple("exif:DateTimeOriginal", m.Taken.UTC().Format(time.RFC3339))
	}
	simple("tiff:Make", m.Make)
	simple("tiff:Model", m.Model)
	translatable("dc:description", m.Description)
	translatable("dc:rights", m.Rights)
	simple("dc:source", m.Source)
	simple("xmp:CreatorTool", m.Software)
	simple("exif:ImageUniqueID", m.UniqueID)
	if len(m.Keyword) > 0 {
		const start, end = "<rdf:Bag><rdf:li>", "</rdf:li></rdf:Bag>"
		element("dc:subject", start, m.Keyword[len(m.Keyword)-1], end)
		element("lr:hierarchicalSubject", start, keywordPath(m.Keyword), end)
	}
	if m.Restricted {
		simple("xmpRights:Marked", "True")
	}
	for _, p := range m.Properties {
		simple("pcdfs:"+p.Name, p.Value)
	}
	b.WriteString(xmpEnd)
	return b.Bytes()
}

// keywordPath joins the levels of a keyword with bars. There is no way to escape a bar within one.
func keywordPath(levels []string) string {
	var plain []string
	for _, level := range levels {
		plain = append(plain, strings.ReplaceAll(level, "|", "¦"))
	}
	return strings.Join(plain, "|")
}
