// STAND-INS for two of a council's own systems. The postcodes and streets are made up.
import type { UploadedFile } from 'jwig';

export interface Gazetteer {
  streetsAt(postcode: string): Promise<{ name: string; isMainRoad?: boolean }[]>;
}

export interface Application {
  reference: string;
  name: string;
  email: string | undefined;
  phone: string | undefined;
  date: string;
  postcode: string;
  street: string;
  stewards: { name: string; phone: string }[];
  plan: UploadedFile;
}

export interface LicensingOffice {
  /** Files one application for each key, however often it is asked. */
  file(application: Application, idempotencyKey: string): Promise<void>;
}

const streets = new Map([
  ['ZZ1 1AA', [{ name: 'Heol y Felin' }, { name: 'Orchard Close' }, { name: 'High Street', isMainRoad: true }]],
  ['ZZ1 2BB', [{ name: 'Maes y Dderwen' }, { name: 'Quarry Lane' }]],
  ['ZZ1 9ZZ', [{ name: 'Ring Road', isMainRoad: true }]],
]);

export const standInGazetteer: Gazetteer = {
  streetsAt: (postcode) => Promise.resolve(streets.get(postcode) ?? []),
};

/** Files nothing, and says so. */
export const standInOffice: LicensingOffice = {
  async file({ reference, plan }) {
    console.log(
      `The stand-in office drops application ${reference}, with a plan of ${(await plan.bytes()).length} bytes.`,
    );
  },
};
